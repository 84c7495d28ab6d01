// How tests travel: as files, each of which a machine needs only once. A suite file stores these, so they are part of
// its format: add to them, and change nothing.
import { Buffer, parseJson, stringifyJson } from "../host/originals.ts";
import type { FileKind } from "../host/unpack.ts";

export interface Parcel extends FileKind {
  /** From the folder that it is unpacked in. */
  path: string;
  /** Raw deflate. A folder has none. */
  data?: Buffer;
}

/** All that one package needs to run. */
export interface Shipment {
  /** Names the folder that it is unpacked in. Within that, parcels of one path are the same. */
  folder: string;
  /** The path of the parcel that is run as its binary. */
  entry: string;
  /** The name of its harness. It is missing if the entry is a whole binary, which no reusable worker takes. */
  harness?: string;
  parcels: Parcel[];
}

interface Index<Contents> {
  contents: Contents;
  parcels: (Omit<Parcel, "data"> & { size?: number })[];
}

/** A line of JSON, and then the data of one parcel after another. */
export function joinParcels(parcels: Parcel[], contents?: unknown): Buffer {
  const index: Index<unknown> = {
    contents,
    parcels: parcels.map(({ data, ...rest }) => ({ ...rest, size: data?.length })),
  };
  return Buffer.concat([Buffer.from(`${stringifyJson(index)}\n`), ...parcels.flatMap(({ data }) => data ?? [])]);
}

export function splitParcels<Contents>(joined: Buffer): { parcels: Parcel[]; contents: Contents } {
  let end = joined.indexOf("\n") + 1;
  const index = parseJson(joined.toString("utf8", 0, end)) as Index<Contents>;
  const parcels = index.parcels.map(({ size, ...rest }): Parcel => {
    if (size === undefined) return rest;
    end += size;
    return { ...rest, data: joined.subarray(end - size, end) };
  });
  return { parcels, contents: index.contents };
}
