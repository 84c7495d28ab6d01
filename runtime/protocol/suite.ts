// What a suite file holds: several packages, and their parcels. An executable carries the same.
import { Buffer } from "../host/originals.ts";
import { joinParcels, type Parcel, type Shipment, splitParcels } from "./parcels.ts";
import type { Division } from "./parts.ts";

/** What must be known of a package's binary to start it. */
export interface Traits {
  package: string;
  /** Set for a Deno project, with the flags that Deno needs for it. */
  deno?: string[];
  cover?: boolean;
  division?: Division;
  /** Whether its harness has fuzzing and virtual time. */
  extended?: boolean;
  fuzzTests?: string[];
}

export interface SuitePackage {
  traits: Traits;
  shipment: Shipment;
}

interface Contents {
  /** The places of the parcels that every package gets. */
  common: number[];
  packages: { traits: Traits; entry: string; harness?: string; places: number[] }[];
}

/** Each package gets all of `common`, so that what it finds does not depend on which others have run. */
export function joinSuite(packages: SuitePackage[], isCommon: (parcel: Parcel) => boolean): Buffer {
  const all = [...new Set(packages.flatMap(({ shipment }) => shipment.parcels))];
  const places = new Map(all.map((parcel, place) => [parcel, place]));
  const placesOf = (parcels: Parcel[]): number[] => parcels.map((parcel) => places.get(parcel)!);
  const contents: Contents = {
    common: placesOf(all.filter(isCommon)),
    packages: packages.map(({ traits, shipment: { entry, harness, parcels } }) => {
      return { traits, entry, harness, places: placesOf(parcels.filter((parcel) => !isCommon(parcel))) };
    }),
  };
  return joinParcels(all, contents);
}

export function splitSuite(payload: Buffer, folder: string): SuitePackage[] {
  const { parcels: all, contents } = splitParcels<Contents>(payload);
  return contents.packages.map(({ traits, entry, harness, places }) => {
    const parcels = [...contents.common, ...places].map((place) => all[place]!);
    return { traits, shipment: { folder, entry, harness, parcels } };
  });
}

/** In a suite file, the payload is a comment in base64 between these. */
export const payloadStart = "\n/* payload\n";
export const payloadEnd = "\n*/);\n";

export function payloadOf(file: Buffer): Buffer {
  const start = file.lastIndexOf(payloadStart) + payloadStart.length;
  return Buffer.from(file.toString("latin1", start, file.length - payloadEnd.length), "base64");
}

/** An executable's asset is this, and then the payload. */
export const executableLine = 'tsgo-executable {"format":2}\n';
