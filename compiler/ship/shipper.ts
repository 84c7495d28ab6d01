// Divides binaries into parcels, so that those which travel together hold each module and each fixture once.
import type { FileKind } from "../../runtime/host/unpack.ts";
import { starterName } from "../../runtime/protocol/assignment.ts";
import { nestedRoot } from "../../runtime/protocol/image.ts";
import type { Parcel, Shipment } from "../../runtime/protocol/parcels.ts";
import { entryName, imageBeside, packName } from "../../runtime/protocol/shared-image.ts";
import { builtFile } from "../installation.ts";
import { harnessOf } from "../link/binary.ts";
import { imageBytes } from "../link/image.ts";
import { entryText, openerName, openerText } from "../link/layout.ts";
import { ModuleTables } from "./module-tables.ts";
import type { Binary } from "../link/package.ts";

const fixturesFolder = "files/";

export function isFixture({ path }: Parcel): boolean {
  return path.startsWith(fixturesFolder);
}

export function deflateQuickly(bytes: Buffer): Buffer {
  return process.getBuiltinModule("node:zlib").deflateRawSync(bytes, { level: 3 });
}

export class Shipper {
  readonly #deflate: (bytes: Buffer) => Buffer;
  readonly #tables = new ModuleTables();
  /** By path. */
  readonly #parcels = new Map<string, Parcel>();
  /** A number for each project, by its root. */
  readonly #projects = new Map<string, number>();
  #count = 0;

  constructor(deflate = deflateQuickly) {
    this.#deflate = deflate;
  }

  /** What it shares with an earlier one, it takes from that one's parcels. */
  shipmentOf({ image, header, root }: Binary): Shipment {
    const number = this.#count++;
    const sets = [image, ...image.moduleSets].map(({ modules }) => modules);
    const placing = this.#tables.place(sets, number);
    if (!this.#projects.has(root)) this.#projects.set(root, this.#projects.size);
    const contents = [...sets.flatMap((set) => set.unplaced().flat()), ...image.files];
    const home = `${fixturesFolder}${this.#projects.get(root)}/${nestedRoot(contents)}`;
    const harness = harnessOf(header);
    const entry = entryName(number);
    const imageText = Buffer.concat([
      Buffer.from(`{"harness":"${harness}","packs":${JSON.stringify(placing.packs)},"image":`),
      ...imageBytes({ ...image, files: [], home }, (set) => [Buffer.from(JSON.stringify(placing.stretchesOf(set)))]),
      Buffer.from("}"),
    ]);
    const ours = ([harness, "reusable-harness.js", starterName] as const).map((name) =>
      this.#add(name, builtFile(name)),
    );
    for (const [name, bytes] of placing.newFiles) this.#add(name, bytes);
    const parcels = [
      ...ours,
      this.#add(openerName, openerText(builtFile("shared-start.js"))),
      ...[...placing.tables, ...placing.packs.map(packName)].map((name) => this.#parcels.get(name)!),
      this.#add(imageBeside(entry), imageText),
      this.#add(entry, entryText(entry, header.division !== undefined)),
      ...image.files.map(({ path, bytes, ...kind }) => this.#add(`${home}/${path}`, bytes, kind)),
    ];
    return { folder: "run", entry, harness, parcels };
  }

  #add(path: string, bytes: Buffer | undefined, kind?: FileKind): Parcel {
    if (!this.#parcels.has(path)) this.#parcels.set(path, { path, ...kind, data: bytes && this.#deflate(bytes) });
    return this.#parcels.get(path)!;
  }
}
