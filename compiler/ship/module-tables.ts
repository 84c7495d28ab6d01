// Gives each module of several binaries one place. A binary's new modules make a table, and their new code a pack.
import {
  packName,
  type SharedModule,
  type SharedSets,
  type Stretch,
  tableName,
} from "../../runtime/protocol/shared-image.ts";
import type { ModuleObject } from "../compile/object.ts";
import type { LinkedModules, UnplacedModule } from "../link/image.ts";

interface Row {
  table: number;
  index: number;
  pack: number;
}

export interface Placing {
  /** The names of the tables, and the numbers of the packs, that the binary needs. */
  tables: string[];
  packs: number[];
  newFiles: [name: string, bytes: Buffer][];
  stretchesOf(modules: LinkedModules): SharedSets;
}

export class ModuleTables {
  /** By the key of an object, and then by the head. */
  readonly #rows = new Map<string, Map<string, Row>>();
  /** By the key of an object. */
  readonly #texts = new Map<string, SharedModule["packed"]>();

  /** `number` is new for each binary. */
  place(sets: LinkedModules[], number: number): Placing {
    const table: Buffer[] = [];
    const pack = new PackDraft(number);
    const rowOf = ({ head, object }: UnplacedModule): Row => {
      const { key, body, textStart } = object;
      if (!this.#texts.has(key)) this.#texts.set(key, pack.add(object));
      if (!this.#rows.has(key)) this.#rows.set(key, new Map());
      const [rows, packed] = [this.#rows.get(key)!, this.#texts.get(key)!];
      if (!rows.has(head)) {
        rows.set(head, { table: number, index: table.length, pack: packed[0] });
        const start = Buffer.from(`${table.length > 0 ? "," : ""}${head},"packed":${JSON.stringify(packed)},`);
        table.push(Buffer.concat([start, body.subarray(0, textStart - 1), Buffer.from("}\n")]));
      }
      return rows.get(head)!;
    };
    const rowsOf = new Map(sets.map((linked) => [linked, linked.unplaced().map((set) => set.map(rowOf))]));
    const all = [...rowsOf.values()].flat(2);
    return {
      tables: [...new Set(all.map((row) => row.table))].map(tableName),
      packs: [...new Set(all.map((row) => row.pack))],
      newFiles: [
        [tableName(number), Buffer.concat([Buffer.from("["), ...table, Buffer.from("]")])],
        [packName(number), Buffer.concat(pack.texts)],
      ],
      stretchesOf: (linked) => rowsOf.get(linked)!.map(inStretches),
    };
  }
}

class PackDraft {
  readonly texts: Buffer[] = [];
  readonly #number: number;
  #size = 0;

  constructor(number: number) {
    this.#number = number;
  }

  add({ body, textStart }: ModuleObject): SharedModule["packed"] {
    const start = this.#size;
    this.texts.push(body.subarray(textStart));
    this.#size += body.length - textStart;
    return [this.#number, start, this.#size];
  }
}

function inStretches(rows: Row[]): Stretch[] {
  const stretches: Stretch[] = [];
  for (const { table, index } of rows) {
    const last = stretches.at(-1);
    if (last?.[0] === table && last[2] === index) last[2]++;
    else stretches.push([table, index, index + 1]);
  }
  return stretches;
}
