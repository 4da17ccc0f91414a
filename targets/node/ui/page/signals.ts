import type { SignalInfo } from "../messages.js";
import { attempt, call } from "./api.js";
import { byId, element, searchRows } from "./dom.js";
import { Plot } from "./plot.js";

const PLOTS_AT_FIRST = 3;
const MOST_PLOTS = 8;
/** Each value is a console line, so the rows take turns. */
const ROWS_PER_TURN = 4;
/** A value that has not had its turn for this long is taken off the page. */
const OLD_MS = 10_000;

interface Row {
  readonly signal: SignalInfo;
  readonly cell: HTMLElement;
  readMs: number;
  /** By value. They are fetched when it is first read. */
  labels?: Map<string, string>;
  plotted?: { readonly plot: Plot; readonly figure: HTMLElement; readonly value: HTMLElement };
}

/** Nothing where the identifier has the name in it. */
function addedName({ id, name }: SignalInfo): string {
  return id === name || id.endsWith(`.${name}`) ? "" : name;
}

/** The table of signals, and the plots of those that are ticked. */
export class SignalsPanel {
  private rows: Row[] = [];
  private readonly body = byId("signals");
  private readonly search = searchRows(byId("signal-search"), this.body);
  private readonly inView = new Set<Element>();
  private readonly observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) this.inView[isIntersecting ? "add" : "delete"](target);
  });

  private get plotted(): Row[] {
    return this.rows.filter((row) => row.plotted);
  }

  load(signals: readonly SignalInfo[]): void {
    const ticked = this.plotted.map((row) => row.signal.id);
    // Signed inputs are measurements, where the others tend to be bit fields.
    const measured = signals.filter(({ direction, type }) => direction === "input" && type[0] !== "u");
    const owners = measured.map(({ id }) => id.split(".")[0]);
    const onePerDevice = measured.filter((_, i) => owners[i] !== owners[i - 1]).map(({ id }) => id);
    const wanted = this.rows.length > 0 ? ticked : onePerDevice.slice(0, PLOTS_AT_FIRST);
    for (const row of this.rows) this.setPlotted(row, false);
    this.observer.disconnect();
    this.inView.clear();
    this.rows = signals.map((signal) => ({ signal, cell: element("td", "number"), readMs: 0 }));
    this.body.replaceChildren(...this.rows.map((row) => this.draw(row, wanted.includes(row.signal.id))));
    this.search();
  }

  async poll(): Promise<void> {
    const others = this.rows.filter((row) => !row.plotted && this.inView.has(row.cell));
    const rows = [...this.plotted, ...others.sort((a, b) => a.readMs - b.readMs).slice(0, ROWS_PER_TURN)];
    for (const row of rows.filter(({ signal, labels }) => signal.labels && !labels)) {
      const entries = await call("labels", { id: row.signal.id });
      row.labels = new Map(entries.map(({ value, label }) => [value, label]));
    }
    const values = await call("values", { ids: rows.map((row) => row.signal.id) });
    const nowMs = performance.now();
    values.forEach(({ value, stale }, i) => {
      const { cell, plotted } = rows[i];
      const label = rows[i].labels?.get(value);
      rows[i].readMs = nowMs;
      plotted?.plot.add(stale ? null : Number(value));
      for (const place of plotted ? [cell, plotted.value] : [cell]) {
        place.textContent = label === undefined ? value : `${value} (${label})`;
        place.classList.toggle("stale", stale);
      }
    });
    for (const { cell, readMs } of this.rows) {
      if (nowMs - readMs < OLD_MS || !cell.hasChildNodes()) continue;
      cell.replaceChildren();
      cell.classList.remove("stale");
    }
  }

  /** So that no line is drawn across a time without values. */
  interrupt(): void {
    for (const row of this.rows) row.plotted?.plot.add(null);
  }

  private draw(row: Row, plotted: boolean): HTMLElement {
    const { id, direction, type } = row.signal;
    const tick = Object.assign(element("input"), {
      type: "checkbox",
      checked: plotted,
      ariaLabel: `Plot ${id}`,
    });
    tick.addEventListener("change", () => {
      tick.checked &&= this.plotted.length < MOST_PLOTS;
      this.setPlotted(row, tick.checked);
      row.plotted?.figure.scrollIntoView({ block: "nearest" });
    });
    this.setPlotted(row, plotted);
    this.observer.observe(row.cell);
    const label = Object.assign(element("td", "code", id), { title: `${direction}, ${type}` });
    const write =
      direction === "output"
        ? element("td", "", this.writeForm(row.signal))
        : element("td", "faint", "input");
    return element(
      "tr",
      "",
      element("td", "", tick),
      label,
      element("td", "wide", addedName(row.signal)),
      row.cell,
      write,
    );
  }

  private writeForm({ id, type }: SignalInfo): HTMLElement {
    const input = Object.assign(element("input"), {
      placeholder: type,
      required: true,
      ariaLabel: `New value of ${id}`,
    });
    const form = element("form", "", input, element("button", "", "Set"));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const value = input.value.trim();
      void attempt(byId("signal-message"), async () => {
        await call("put", { id, value });
        input.value = "";
        return `${id} is set to ${value}.`;
      });
    });
    return form;
  }

  private setPlotted(row: Row, on: boolean): void {
    row.plotted?.plot.close();
    row.plotted?.figure.remove();
    row.plotted = undefined;
    if (!on) return;
    const { id } = row.signal;
    const value = element("span", "number");
    const figure = element(
      "figure",
      "",
      element("figcaption", "", element("b", "", id), element("span", "faint", addedName(row.signal)), value),
    );
    const area = figure.appendChild(element("div", "plot"));
    byId("plots").append(figure);
    row.plotted = { plot: new Plot(area), figure, value };
  }
}
