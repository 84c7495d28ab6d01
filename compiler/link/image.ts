// Joins objects into the text of an Image. Their bodies are copied as they are, never parsed.
import type { Image, Link, ModuleImage } from "../../runtime/protocol/image.ts";
import { hashOf } from "../cache/hash.ts";
import { asciiJson, type ModuleObject } from "../compile/object.ts";
import { relativePath } from "../disk/paths.ts";
import { type Modules, valueExports } from "./exports.ts";
import { interopLinks } from "./interop.ts";
import { type Edge, type Module, moduleKey } from "./module.ts";

export interface LinkedModules {
  /** Changes whenever the bytes would. */
  hash: string;
  /** A JSON array of ModuleImage. */
  bytes(): Buffer[];
}

/** `replacements` holds objects to use in place of a module's own, for coverage. */
export function linkModules(
  modules: Modules,
  root: string,
  replacements = new Map<Module, ModuleObject>(),
): LinkedModules {
  const indexes = new Map([...modules.keys()].map((key, index) => [key, index]));
  const linkOf = (edge: Edge): Link => {
    if ("to" in edge) return indexes.get(moduleKey(edge.to))!;
    return "builtin" in edge
      ? edge.builtin
      : { external: edge.external, path: edge.file && relativePath(root, edge.file) };
  };
  const table = (edges: Map<string, Edge>): Record<string, Link> | undefined =>
    edges.size === 0 ? undefined : Object.fromEntries([...edges].map(([specifier, edge]) => [specifier, linkOf(edge)]));
  const interopOf = interopLinks(modules);
  const entries = [...modules.values()].map((module) => {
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
    return { head: `${openObject(links)},`, object: replacements.get(module) ?? module.object };
  });
  return {
    hash: hashOf(entries.map(({ head, object }) => head + object.key).join()),
    bytes: () => [
      Buffer.from("[\n"),
      ...entries.flatMap(({ head, object }, index) => [Buffer.from(`${index > 0 ? "},\n" : ""}${head}`), object.body]),
      Buffer.from(entries.length > 0 ? "}]" : "]"),
    ],
  };
}

export function imageBytes(modules: LinkedModules, { files, ...rest }: Omit<Image, "modules">): Buffer[] {
  // Each file is a piece of its own, because all together may be longer than a string can be.
  const fileTexts = files.map(({ data, ...file }, index) => {
    const separator = index > 0 ? ",\n" : "";
    const content = data === undefined ? "" : `,"data":${JSON.stringify(data)}`;
    return Buffer.from(`${separator}${openObject(file)}${content}}`, "latin1");
  });
  return [
    Buffer.from(`${openObject(rest)},"modules":`),
    ...modules.bytes(),
    Buffer.from(',"files":[\n'),
    ...fileTexts,
    Buffer.from("]}"),
  ];
}

/** An object's JSON without its closing brace, so that more members can follow. */
function openObject(members: object): string {
  return asciiJson(members).slice(0, -1);
}
