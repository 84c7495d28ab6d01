// Joins objects into the text of an Image. Their bodies are copied as they are, never parsed.
import type { Image, Link, ModuleImage } from "../../runtime/protocol/image.ts";
import type { PartImage, ProgramImage } from "../../runtime/protocol/parts.ts";
import { hashOf } from "../cache/hash.ts";
import { asciiJson, type ModuleObject } from "../compile/object.ts";
import { relativePath } from "../disk/paths.ts";
import { lazy, memoize } from "../memoize.ts";
import { type Modules, valueExports } from "./exports.ts";
import { interopLinks } from "./interop.ts";
import { type Edge, type Module, moduleKey } from "./module.ts";

export interface LinkedModules {
  /** Changes whenever the bytes would. */
  hash: string;
  /** Changes with a module and with what it is linked to, but not with its place among the others. */
  digestOf(module: Module): string;
  /** A JSON array of ModuleImage. */
  bytes(): Buffer[];
}

/**
 * Each set is linked within itself, and they follow each other in one array. `replacements` holds objects to use in
 * place of a module's own.
 */
export function linkModules(
  sets: Modules[],
  root: string,
  replacements = new Map<Module, ModuleObject>(),
): LinkedModules {
  const entries: Entry[] = [];
  for (const modules of sets) entries.push(...entriesOf(modules, root, replacements, entries.length));
  const byModule = lazy(() => new Map(entries.map((entry) => [entry.module, entry])));
  const byPath = (link: unknown): unknown => (typeof link === "number" ? entries[link]!.module.path : link);
  return {
    hash: hashOf(entries.map(({ head, object }) => head + object.key).join()),
    digestOf: memoize((module: Module) => {
      const { links, object } = byModule().get(module)!;
      return hashOf(
        JSON.stringify(links, (_, value) => byPath(value)),
        object.key,
      );
    }),
    bytes: () => [
      Buffer.from("[\n"),
      ...entries.flatMap(({ head, object }, index) => [Buffer.from(`${index > 0 ? "},\n" : ""}${head}`), object.body]),
      Buffer.from(entries.length > 0 ? "}]" : "]"),
    ],
  };
}

interface Entry {
  module: Module;
  links: Partial<ModuleImage>;
  /** The text of `links`, which the object's body follows. */
  head: string;
  object: ModuleObject;
}

function entriesOf(
  modules: Modules,
  root: string,
  replacements: Map<Module, ModuleObject>,
  firstIndex: number,
): Entry[] {
  const indexes = new Map([...modules.keys()].map((key, index) => [key, firstIndex + index]));
  const linkOf = (edge: Edge): Link => {
    if ("to" in edge) return indexes.get(moduleKey(edge.to))!;
    return "builtin" in edge
      ? edge.builtin
      : { external: edge.external, path: edge.file && relativePath(root, edge.file) };
  };
  const table = (edges: Map<string, Edge>): Record<string, Link> | undefined =>
    edges.size === 0 ? undefined : Object.fromEntries([...edges].map(([specifier, edge]) => [specifier, linkOf(edge)]));
  const interopOf = interopLinks(modules);
  return [...modules.values()].map((module) => {
    const links: Partial<ModuleImage> = {
      path: module.path,
      imports: table(module.imports),
      requires: table(module.requires),
      absent: module.absent.length > 0 ? module.absent : undefined,
      inCycle: module.inCycle,
      namesTypeScript: module.namesTypeScript,
      ...valueExports(modules, module),
      ...interopOf(module),
    };
    return { module, links, head: `${openObject(links)},`, object: replacements.get(module) ?? module.object };
  });
}

/** A program whose modules are still text. */
export interface LinkedProgram extends Omit<ProgramImage, "modules"> {
  modules: LinkedModules;
}

export function imageBytes(
  modules: LinkedModules,
  { files, ...rest }: Omit<Image, "modules"> & { parts?: PartImage[] },
  programs: LinkedProgram[],
): Buffer[] {
  const programTexts = programs.flatMap(({ modules: linked, ...program }, index) => [
    Buffer.from(`${index > 0 ? "," : ',"programs":['}${openObject(program)},"modules":`),
    ...linked.bytes(),
    Buffer.from(index < programs.length - 1 ? "}" : "}]"),
  ]);
  // Each file is a piece of its own, because all together may be longer than a string can be.
  const fileTexts = files.map(({ data, ...file }, index) => {
    const separator = index > 0 ? ",\n" : "";
    const content = data === undefined ? "" : `,"data":${JSON.stringify(data)}`;
    return Buffer.from(`${separator}${openObject(file)}${content}}`, "latin1");
  });
  return [
    Buffer.from(`${openObject(rest)},"modules":`),
    ...modules.bytes(),
    ...programTexts,
    Buffer.from(',"files":[\n'),
    ...fileTexts,
    Buffer.from("]}"),
  ];
}

/** An object's JSON without its closing brace, so that more members can follow. */
function openObject(members: object): string {
  return asciiJson(members).slice(0, -1);
}
