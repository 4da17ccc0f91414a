export type Access = "ro" | "wo" | "rw" | "rwr" | "rww" | "const";

/** Integers wider than 48 bits are bigints. Octet strings and domains are bytes. */
export type Value = number | bigint | string | Uint8Array;

/** One variable, or one sub-index of an array or a record. */
export interface DescribedObject {
  readonly index: number;
  readonly sub: number;
  readonly name: string;
  /** The name of the array or record that it is part of. */
  readonly parentName?: string;
  /** A DataType, an unknown code, or 0 where the file gives none. */
  readonly type: number;
  readonly access: Access;
  readonly mappable: boolean;
  /** What the device holds after a reset. */
  readonly defaultValue?: Value;
  /** Set where that is written with `$NODEID`. */
  readonly perNode?: boolean;
  /** What a DCF asks for. */
  readonly parameterValue?: Value;
  /** Set where a ParameterValue is there but unusable: the warning that says why. */
  readonly parameterFlaw?: string;
  readonly lowLimit?: number | bigint;
  readonly highLimit?: number | bigint;
  /** Where its section begins. */
  readonly line: number;
}

export function isWritable({ access }: Pick<DescribedObject, "access">): boolean {
  return access !== "ro" && access !== "const";
}

/** What can be plugged into a modular device. */
export interface DeviceModule {
  readonly number: number;
  readonly name: string;
  readonly orderCode: string;
}

/** A module's number, name or order code. */
export type ModuleChoice = number | string;

/** An EDS, DCF, XDD or XDC file, with `$NODEID` filled in. */
export interface DeviceDescription {
  readonly path: string;
  /** What `$NODEID` stands for. */
  readonly nodeId: number;
  /** Sorted by index and sub-index. */
  readonly objects: readonly DescribedObject[];
  readonly vendorName: string;
  readonly productName: string;
  /** Vendor, product and revision in [DeviceInfo], which may disagree with 1018h. */
  readonly declaredIdentity: readonly (number | undefined)[];
  /** Those that the file declares, in bit/s. */
  readonly bitrates: readonly number[];
  /** The data types that an RPDO may map as padding. */
  readonly dummyTypes: readonly number[];
  readonly supportedModules: readonly DeviceModule[];
  /** The numbers of those whose objects it has, in the order of their slots. Undefined where none were chosen. */
  readonly modules?: readonly number[];
  readonly warnings: readonly string[];
  find(index: number, sub: number): DescribedObject | undefined;
}
