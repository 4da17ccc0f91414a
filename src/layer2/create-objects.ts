// Gives each object of the configuration its class, and its way to the bus.
import { Table } from "../config/format.js";
import { FrameFlag, FrameRow } from "../config/layer2-tables.js";
import { ImageReceiveObject, ImageTransmitObject, type TransmitServices } from "./objects.js";
import { PagedReceiveObject, PagedRoutes } from "./paged-receive.js";
import { PagedTransmitObject } from "./paged-transmit.js";
import { findCarrier, type Services } from "./services.js";

export function createReceiveObjects(services: Services): ImageReceiveObject[] {
  const { config, host } = services;
  const table = config.table(Table.ReceiveObjects);
  const routes = new PagedRoutes(host.core.routes);
  return Array.from({ length: table.rows }, (_, row) => {
    if (table.get(row, FrameRow.Pages) === 0) return new ImageReceiveObject(services, table, row);
    const object = new PagedReceiveObject(services, table, row);
    if (!(object.flags & FrameFlag.J1939 && findCarrier(host)?.subscribe(object))) routes.add(object);
    return object;
  });
}

export function createTransmitObjects(services: TransmitServices): ImageTransmitObject[] {
  const table = services.config.table(Table.TransmitObjects);
  return Array.from({ length: table.rows }, (_, row) => {
    const Kind = table.get(row, FrameRow.Pages) === 0 ? ImageTransmitObject : PagedTransmitObject;
    const object = new Kind(services, table, row);
    const carrier = table.get(row, FrameRow.Flags) & FrameFlag.OwnAddress && findCarrier(services.host);
    if (carrier) object.followAddress(carrier);
    return object;
  });
}
