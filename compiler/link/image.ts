// Joins objects into the text of an Image. Their bodies are copied as they are, never parsed.
import { withSlashes } from "../../runtime/host/paths.ts";
import type { Image, Link, ModuleImage } from "../../runtime/protocol/image.ts";
import type { ModuleSetImage, PartImage } from "../../runtime/protocol/parts.ts";
import { asciiJson, type ModuleObject } from "../compile/object.ts";
import { relativePath } from "../disk/paths.ts";
import { type Edge, type Module, moduleKey, type ModuleRef, type Modules } from "../graph/module.ts";
import { hashOf } from "../util/hash.ts";
import { lazy } from "../util/memoize.ts";
import type { FixtureContent } from "./fixture.ts";
import { valueExports } from "./exports.ts";
import { interopLinks, type Strictness, strictnessIn } from "./interop.ts";
import type { Packing } from "./packs.ts";

export interface LinkedModules {
  /** Changes whenever the bytes would. */
  hash: string;
  /** The same, but for the checkout's path where a tool has written that into a module. */
  portableHash: string;
  /** Changes with a module and with what it is linked to, but not with its place among the others. */
  digestOf(module: Module): string;
  /** A JSON array of ModuleImage. The code that is in a pack is left out. */
  bytes(packing?: Packing): Buffer[];
  /** Each set's modules, as other binaries can share them. */
  unplaced(): UnplacedModule[][];
}

/** A SharedModule that is not in a pack yet. */
export interface UnplacedModule {
  path: string;
  /** The JSON of its name and its links, without the closing brace. */
  head: string;
  object: ModuleObject;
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
  const linkedModules = new Map<Module, LinkedModule>();
  for (const modules of sets) {
    const strictnessOf = strictnessIn(modules);
    for (const module of modules.values())
      linkedModules.set(
        module,
        linkModule(modules, module, strictnessOf(module), replacements.get(module) ?? module.object, root),
      );
  }
  const digestOf = (module: Module): string => linkedModules.get(module)!.digest;
  const portableHash = hashOf(sets.map((modules) => [...modules.values()].map(digestOf).join("")).join());
  const withPath = [...linkedModules.values()].filter(({ object }) => object.portableKey !== undefined);
  return {
    hash: withPath.length > 0 ? hashOf(portableHash, ...withPath.map(({ object }) => object.key)) : portableHash,
    portableHash,
    digestOf,
    unplaced: lazy(() =>
      sets.map((modules) => [...modules.values()].map((module) => linkedModules.get(module)!.unplaced())),
    ),
    bytes(packing) {
      const pieces: Buffer[] = [];
      for (const modules of sets) {
        const indexes = new Map([...modules.keys()].map((key, index) => [key, pieces.length / 2 + index]));
        for (const module of modules.values()) {
          const { links, object } = linkedModules.get(module)!;
          const packed = packing?.placeOf(object);
          const head = openObject({
            path: module.path,
            packed,
            ...tablesOf(module, (ref) => indexes.get(moduleKey(ref))!, root),
            ...links,
          });
          const body = packed ? object.body.subarray(0, object.textStart - 1) : object.body;
          pieces.push(Buffer.from(`${pieces.length > 0 ? "},\n" : ""}${head},`), body);
        }
      }
      return [Buffer.from("[\n"), ...pieces, Buffer.from(pieces.length > 0 ? "}]" : "]")];
    },
  };
}

/** All that linking finds out about a module, but for the places of others. */
interface LinkedModule {
  strictness: Strictness;
  object: ModuleObject;
  links: Partial<ModuleImage>;
  digest: string;
  unplaced(): UnplacedModule;
}

/** Most packages that reach a module link it alike. */
const lastLinked = new WeakMap<Module, LinkedModule>();

function linkModule(
  modules: Modules,
  module: Module,
  strictness: Strictness,
  object: ModuleObject,
  root: string,
): LinkedModule {
  const latest = lastLinked.get(module);
  if (latest?.strictness === strictness && latest.object === object) return latest;
  const links: Partial<ModuleImage> = {
    absent: module.absent.length > 0 ? module.absent : undefined,
    unresolved: module.unresolved,
    refusals: module.refusals,
    importMap: module.importMap,
    inCycle: module.inCycle,
    namesTypeScript: module.namesTypeScript,
    ...valueExports(modules, module),
    ...interopLinks(modules, module, strictness),
  };
  const tables = tablesOf(module, (ref) => `${ref.as}:${modules.get(moduleKey(ref))!.path}`, root);
  const linked = {
    strictness,
    object,
    links,
    digest: hashOf(JSON.stringify([module.path, tables, links, object.portableKey ?? object.key])),
    unplaced: lazy((): UnplacedModule => {
      const { path } = module;
      const named = tablesOf(module, (ref) => ({ to: nameOf(modules.get(moduleKey(ref))!, root) }), root);
      return { path, head: openObject({ name: nameOf(module, root), path, ...named, ...links }), object };
    }),
  };
  lastLinked.set(module, linked);
  return linked;
}

/** No other in its set has it, and it is the same in any checkout. */
function nameOf({ path, ref }: Module, root: string): string {
  const variant = ref.as ?? ref.id?.replaceAll(withSlashes(root), "");
  return variant === undefined ? path : `${path}\0${variant}`;
}

function tablesOf<To>(module: Module, linkTo: (ref: ModuleRef) => To, root: string): object {
  const linkOf = (edge: Edge): Link | To => {
    if ("to" in edge) return linkTo(edge.to);
    return "builtin" in edge
      ? edge.builtin
      : { external: edge.external, path: edge.file && relativePath(root, edge.file) };
  };
  const table = (edges: Map<string, Edge>): Record<string, Link | To> | undefined =>
    edges.size === 0 ? undefined : Object.fromEntries([...edges].map(([specifier, edge]) => [specifier, linkOf(edge)]));
  return { imports: table(module.imports), requires: table(module.requires) };
}

/** A module set whose modules are still text. */
export interface LinkedModuleSet extends Omit<ModuleSetImage, "modules"> {
  modules: LinkedModules;
}

/** An image whose modules are still text. */
export interface LinkedImage extends Omit<Image, "modules" | "files"> {
  modules: LinkedModules;
  files: FixtureContent[];
  parts?: PartImage[];
  moduleSets: LinkedModuleSet[];
}

/** `textOf` gives the JSON that stands for some modules. */
export function imageBytes(
  { modules, files, moduleSets, ...rest }: LinkedImage,
  textOf: (modules: LinkedModules) => Buffer[],
): Buffer[] {
  const setTexts = moduleSets.flatMap(({ modules: linked, ...moduleSet }, index) => [
    Buffer.from(`${index > 0 ? "," : ',"programs":['}${openObject(moduleSet)},"modules":`),
    ...textOf(linked),
    Buffer.from(index < moduleSets.length - 1 ? "}" : "}]"),
  ]);
  // Each file is a piece of its own, because all together may be longer than a string can be.
  const fileTexts = files.map(({ bytes, ...file }, index) => {
    const separator = index > 0 ? ",\n" : "";
    const content = bytes === undefined ? "" : `,"data":${JSON.stringify(inPieces(bytes))}`;
    return Buffer.from(`${separator}${openObject(file)}${content}}`, "latin1");
  });
  return [
    Buffer.from(`${openObject(rest)},"modules":`),
    ...textOf(modules),
    ...setTexts,
    Buffer.from(',"files":[\n'),
    ...fileTexts,
    Buffer.from("]}"),
  ];
}

const pieceSize = 3 << 18;

function inPieces(bytes: Buffer): string[] {
  const starts = Array.from({ length: Math.ceil(bytes.length / pieceSize) }, (_, index) => index * pieceSize);
  return starts.map((start) => bytes.toString("base64", start, start + pieceSize));
}

/** An object's JSON without its closing brace, so that more members can follow. */
function openObject(members: object): string {
  return asciiJson(members).slice(0, -1);
}
