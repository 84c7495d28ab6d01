// Joins the binaries of several packages into what a suite file or an executable holds.
import { deflateSync } from "fflate";
import { joinSuite } from "../../runtime/protocol/suite.ts";
import { BuildError } from "../diagnostic.ts";
import type { Binary } from "../link/package.ts";
import { isFixture, Shipper } from "./shipper.ts";

/** In bytes. As base64 it must fit in one string. */
const largestPayload = 370 * 2 ** 20;

export function suitePayload(binaries: Binary[]): Buffer {
  // What a runtime's own zlib writes differs by release and by processor.
  const shipper = new Shipper((bytes) => Buffer.from(deflateSync(bytes, { level: 6 })));
  const packages = binaries.map((binary) => {
    const { id: _id, ...traits } = binary.header;
    return { traits, shipment: shipper.shipmentOf(binary) };
  });
  const payload = joinSuite(packages, isFixture);
  if (payload.length > largestPayload)
    throw new BuildError({ message: "these packages are too large for one file: build fewer, or give -o a folder" });
  return payload;
}
