// From a package's modules to its binary.
import { isSelected } from "../../runtime/protocol/focus.ts";
import type { Image, TestFileImage } from "../../runtime/protocol/image.ts";
import { isFuzzName } from "../../runtime/protocol/naming.ts";
import { type Cache, cacheKey } from "../cache/cache.ts";
import { type Diagnostic, failOn } from "../diagnostic.ts";
import { relativePath } from "../disk/paths.ts";
import type { Graph } from "../graph/graph.ts";
import type { Module, Modules } from "../graph/module.ts";
import type { Package } from "../project/discover.ts";
import { hashOf } from "../util/hash.ts";
import { assembleBinary, type Header } from "./binary.ts";
import { type Code, codeOf } from "./code.ts";
import { componentsAmong, countableFiles, instrumentFiles, sourcesOf } from "./counters.ts";
import { declarationsOf, missingImports } from "./exports.ts";
import { ignoredIn } from "./ignored.ts";
import { imageBytes, type LinkedImage, linkModules } from "./image.ts";
import { type Pack, packDependencies } from "./packs.ts";
import type { LinkedParts } from "./parts.ts";

/** What is known of a binary without its bytes. */
export interface BinaryOutline {
  /** Changes whenever the bytes would. */
  key: string;
  header: Omit<Header, "format" | "sha256">;
  /** Of the part of this name, or else of the package's own tests. */
  codeOf(part: string | undefined): Code;
  /** Where its modules that live outside the project are on this machine. */
  mounts: Record<string, string>;
}

export interface Binary extends BinaryOutline {
  /** What keeps any of its parts from running. Each says so itself when it is run. */
  partErrors: Diagnostic[];
  /** The names of those parts. */
  brokenParts: Set<string>;
  /** The project's files that it holds. */
  sources(): string[];
  /** Of a part or a global setup, without its runner's, or else of the package's own tests. */
  modulesOf(part: string | undefined): Module[];
  /** That of its project. */
  root: string;
  image: LinkedImage;
  bytes(): Buffer;
  /** The same without its dependencies' code. It runs on Node, in a folder that has each pack under its key. */
  thin(): { packs: Pack[]; bytes(): Buffer };
}

export interface OwnTestFile extends Pick<TestFileImage, "focus"> {
  file: string;
  isSelected: boolean;
}

export interface LinkInput {
  package: Package;
  graph: Graph;
  /** The test files that are ours, by their real paths, in order. */
  entries: OwnTestFile[];
  modules: Modules;
  /** Set if it is to run away from the checkout. */
  cargo: Pick<LinkedImage, "files" | "namedFiles" | "wholeFolders"> | undefined;
  cover: boolean;
  /** Set if it is not only the files in its folder that count. */
  counts: ((file: string) => boolean) | undefined;
  /** Set if the binary is to fuzz under coverage, should it have a fuzz test that matches. */
  fuzz: RegExp | undefined;
  cache: Cache;
  denoFlags: string[] | undefined;
  parts: LinkedParts | undefined;
}

/** The faults that keep a package from building. An npm dependency's show only if it is loaded. */
export function moduleErrors({ modules, package: { project } }: Pick<LinkInput, "modules" | "package">): Diagnostic[] {
  const own = [...modules.values()].filter((module) => module.isOwn || module.ref.url !== undefined);
  return own.flatMap((module) => [
    ...module.errors,
    ...(module.isOwn ? missingImports(modules, module, project.files) : []),
  ]);
}

export async function linkPackage(
  input: LinkInput,
  warnings: Diagnostic[],
  shippingWarnings: Diagnostic[],
): Promise<Binary> {
  const { package: pkg, modules, cargo, parts } = input;
  const { root } = pkg.project;
  const testFiles = describeTestFiles(input, shippingWarnings);
  for (const { file } of input.entries)
    for (const warning of await ignoredIn(modules.get(file)!, input)) warnings.push(warning);
  const counted = (): string[] => {
    const { counts } = input;
    const candidates = counts ? countableFiles(pkg, modules).filter(counts) : sourcesOf(pkg);
    return candidates.filter((file) => !parts?.testFiles.has(file));
  };
  const instrumented =
    input.cover && testFiles.length > 0
      ? await instrumentFiles([...counted(), ...componentsAmong(modules)], input, warnings)
      : undefined;
  const linked = linkModules([modules], root, instrumented?.replacements);
  const { files = [], ...ofCargo } = cargo ?? {};
  const fuzzTests = fuzzTestsOf(testFiles);
  const probed = fuzzTests?.some((name) => input.fuzz?.test(name))
    ? (await import("./probed.ts")).probeModules([...modules.values()], input.cache, warnings)
    : undefined;
  const rest: Omit<Image, "modules" | "files"> = {
    package: pkg.name,
    dir: relativePath(root, pkg.dir),
    testFiles,
    coverage: instrumented?.coverage,
    usesSynctest: usesSynctest([...modules.values()]) || undefined,
    fuzzTests,
    probed,
    ...ofCargo,
  };
  const traits = { package: pkg.name, deno: input.denoFlags, cover: input.cover || undefined };
  const embedded = files.map((file) => ({ ...file, bytes: file.bytes && hashOf(file.bytes) }));
  const ownKey = cacheKey("binary", linked.hash, rest, traits, embedded);
  // A project without a name has that of its folder, which differs by checkout.
  const nameless = [rest, traits].map((fields) => ({ ...fields, package: undefined }));
  const codeKey = cacheKey("code", linked.portableHash, nameless, embedded);
  const key = parts ? cacheKey("binary", ownKey, parts.hash) : ownKey;
  const division = parts && { parts: parts.summaries, hasOwnTests: testFiles.length > 0 };
  const hasFuzzTests = testFiles.some(({ declarations }) => declarations.some(({ name }) => isFuzzName(name)));
  const header = { ...traits, id: key, division, extended: rest.usesSynctest || hasFuzzTests || undefined, fuzzTests };
  const all = [...modules.values(), ...(parts?.modules ?? [])];
  const image = { ...rest, modules: linked, parts: parts?.images, files, moduleSets: parts?.moduleSets ?? [] };
  return {
    key,
    header,
    codeOf: (part) => (part === undefined ? codeOf(codeKey, [...modules.values()]) : parts!.codeOf(part)),
    modulesOf: (part) => (part === undefined ? [...modules.values()] : parts!.modulesOf(part)),
    brokenParts: new Set(parts?.images.flatMap(({ name, errors }) => (errors ? name : []))),
    partErrors: parts?.errors ?? [],
    mounts: Object.fromEntries(all.flatMap(({ ref: { alias } }) => (alias ? [[alias.prefix, alias.folder]] : []))),
    sources: () => all.filter(({ isOwn }) => isOwn).map(({ ref }) => ref.file),
    root,
    image,
    bytes: () =>
      assembleBinary(
        header,
        imageBytes(image, (set) => set.bytes()),
      ),
    thin() {
      const packing = packDependencies(all);
      const { packs } = packing;
      const thinImage = { ...image, packs: packs.map((pack) => pack.key) };
      const text = (): Buffer[] => imageBytes(thinImage, (set) => set.bytes(packing));
      return { packs, bytes: () => assembleBinary({ ...header, id: thinKey(key) }, text()) };
    },
  };
}

export function thinKey(binaryKey: string): string {
  return cacheKey("thin binary", binaryKey);
}

function fuzzTestsOf(testFiles: TestFileImage[]): string[] | undefined {
  const names = testFiles.flatMap((file) =>
    file.declarations
      .filter(({ name, arity = 1 }) => isFuzzName(name) && arity <= 1 && isSelected(name, file))
      .map(({ name }) => name),
  );
  return names.length > 0 ? names : undefined;
}

/** The two may be in different modules, as when a helper passes on all that "tsgo/testing" exports. */
function usesSynctest(modules: Module[]): boolean {
  const loadsTesting = ({ imports, requires }: Module): boolean =>
    imports.has("tsgo/testing") || requires.has("tsgo/testing");
  return modules.some(({ object }) => object.facts.mentionsSynctest) && modules.some(loadsTesting);
}

function describeTestFiles(
  { entries, modules, package: pkg }: LinkInput,
  shippingWarnings: Diagnostic[],
): TestFileImage[] {
  const keys = [...modules.keys()];
  const places = new Map<string, string>();
  const duplicates: Diagnostic[] = [];
  const testFiles = entries.map(({ file, isSelected: isWanted, focus }): TestFileImage => {
    const module = modules.get(file)!;
    const declarations = declarationsOf(modules, module).map(({ name, line, arity, output, isFunction }) => {
      const earlier = places.get(name);
      // The binary says this itself whenever it runs.
      if ((arity ?? 0) > 1)
        shippingWarnings.push({ file, line, message: `${name} is ignored: it needs more than one argument` });
      else if (isFunction && earlier)
        duplicates.push({ file, line, column: 1, message: `${name} is already declared at ${earlier}: rename one` });
      else if (isFunction) places.set(name, `${relativePath(pkg.project.root, file)}:${line}`);
      return { name, line, arity, output };
    });
    return { module: keys.indexOf(file), declarations, deselected: !isWanted || undefined, focus };
  });
  failOn(duplicates);
  return testFiles;
}
