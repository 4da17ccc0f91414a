import type { LinkImage } from "../link.js";
import { Exception, FunctionCode, Holding, Most } from "./codes.js";

/** Offsets in a frame, which begins with the station's address and the function code. */
const enum At {
  Address = 2,
  /** Or the value of a single write. */
  Quantity = 4,
  /** Where a read or a single write ends, and the response to any write. */
  End = 6,
  WriteData = 7,
  /** Function 23 has its write after its read. */
  WriteAfterRead = 4,
  ResponseCount = 2,
  ResponseData = 3,
}

const enum Coil {
  On = 0xff00,
}

/** Carries out requests on the image. Each returns where its response ends, or an Exception negated. */
export class Functions {
  private readonly view: DataView;

  constructor(
    private readonly image: LinkImage,
    private readonly request: Uint8Array,
    private readonly response: Uint8Array,
  ) {
    this.view = new DataView(request.buffer);
  }

  /** `length` is that of the request without its CRC. The response's first two bytes are the caller's. */
  run(code: number, length: number): number {
    const word = this.view.getInt32(At.Address);
    const address = (word >> 16) & 0xffff;
    const quantity = word & 0xffff;
    if (code === FunctionCode.ReadWriteMultipleRegisters) return this.exchange(address, quantity, length);
    if (code >= FunctionCode.ReadCoils && code <= FunctionCode.WriteSingleRegister && length !== At.End)
      return -Exception.IllegalDataValue;
    switch (code) {
      case FunctionCode.WriteMultipleRegisters:
        if (!this.carries(quantity, Most.WrittenRegisters, 2 * quantity, length))
          return -Exception.IllegalDataValue;
        return this.write(16 * address, 16 * quantity, At.WriteData);
      case FunctionCode.ReadInputRegisters:
        return this.checkRead(true, address, quantity) || this.read(true, address, quantity);
      case FunctionCode.ReadHoldingRegisters: {
        const inputs = address >= Holding.FirstInput;
        const first = inputs ? address - Holding.FirstInput : address;
        return this.checkRead(inputs, first, quantity) || this.read(inputs, first, quantity);
      }
      case FunctionCode.WriteSingleRegister:
        return this.write(16 * address, 16, At.Quantity);
      case FunctionCode.ReadCoils:
      case FunctionCode.ReadDiscreteInputs:
        return this.readBits(code === FunctionCode.ReadDiscreteInputs, address, quantity);
      case FunctionCode.WriteSingleCoil:
        if (quantity !== 0 && quantity !== Coil.On) return -Exception.IllegalDataValue;
        // The value's first byte has all bits set or none.
        return this.write(address, 1, At.Quantity);
      case FunctionCode.WriteMultipleCoils:
        return this.writeBits(address, quantity, length);
      default:
        return -Exception.IllegalFunction;
    }
  }

  /** The write comes first, and only where the read will succeed too. A call costs too much here to share the checks. */
  private exchange(address: number, quantity: number, length: number): number {
    const image = this.image;
    const word = this.view.getInt32(At.WriteAfterRead + At.Address);
    const written = 2 * (word & 0xffff);
    if (
      written === 0 ||
      written > 2 * Most.WrittenRegistersWithRead ||
      quantity === 0 ||
      quantity > Most.ReadRegisters ||
      this.request[At.WriteAfterRead + At.End] !== written ||
      length !== At.WriteAfterRead + At.WriteData + written
    )
      return -Exception.IllegalDataValue;
    const inputs = address >= Holding.FirstInput;
    if (inputs) address -= Holding.FirstInput;
    const start = (word >> 15) & 0x1fffe;
    if (
      2 * (address + quantity) > (inputs ? image.inputBytes : image.outputBytes) ||
      start + written > image.outputBytes ||
      !image.writeOutputs(8 * start, 8 * (start + written), this.request, At.WriteAfterRead + At.WriteData)
    )
      return -Exception.IllegalDataAddress;
    return this.read(inputs, address, quantity);
  }

  /** Whether a write's quantity, its byte count and the frame's length agree. */
  private carries(quantity: number, most: Most, bytes: number, length: number): boolean {
    return (
      quantity >= 1 && quantity <= most && this.request[At.End] === bytes && length === At.WriteData + bytes
    );
  }

  private checkRead(inputs: boolean, first: number, quantity: number): number {
    if (quantity < 1 || quantity > Most.ReadRegisters) return -Exception.IllegalDataValue;
    const size = inputs ? this.image.inputBytes : this.image.outputBytes;
    return 2 * (first + quantity) > size ? -Exception.IllegalDataAddress : 0;
  }

  private read(inputs: boolean, first: number, quantity: number): number {
    if (inputs) this.image.readInputs(2 * first, 2 * quantity, this.response, At.ResponseData);
    else this.image.readOutputs(2 * first, 2 * quantity, this.response, At.ResponseData);
    return At.ResponseData + (this.response[At.ResponseCount] = 2 * quantity);
  }

  private readBits(inputs: boolean, first: number, quantity: number): number {
    const { image, response } = this;
    if (quantity < 1 || quantity > Most.ReadBits) return -Exception.IllegalDataValue;
    if (first + quantity > 8 * (inputs ? image.inputBytes : image.outputBytes))
      return -Exception.IllegalDataAddress;
    const shift = first & 7;
    const length = (shift + quantity + 7) >> 3;
    if (inputs) image.readInputs(first >> 3, length, response, At.ResponseData);
    else image.readOutputs(first >> 3, length, response, At.ResponseData);
    const end = At.ResponseData + (response[At.ResponseCount] = (quantity + 7) >> 3);
    for (let i: number = At.ResponseData; shift !== 0 && i < end; i++)
      response[i] = (response[i] | (response[i + 1] << 8)) >> shift;
    response[end - 1] &= 0xff >> (-quantity & 7);
    return end;
  }

  private writeBits(first: number, quantity: number, length: number): number {
    const request = this.request;
    if (!this.carries(quantity, Most.WrittenBits, (quantity + 7) >> 3, length))
      return -Exception.IllegalDataValue;
    // The bits move to their places in the image's bytes, the last of which may take the place of the CRC.
    const shift = first & 7;
    for (let i = length; shift !== 0 && i >= At.WriteData; i--)
      request[i] = ((request[i] << 8) | request[i - 1]) >> (8 - shift);
    return this.write(first, quantity, At.WriteData);
  }

  private write(startBit: number, bits: number, at: number): number {
    const endBit = startBit + bits;
    if (endBit > 8 * this.image.outputBytes || !this.image.writeOutputs(startBit, endBit, this.request, at))
      return -Exception.IllegalDataAddress;
    for (let i: number = At.Address; i < At.End; i++) this.response[i] = this.request[i];
    return At.End;
  }
}
