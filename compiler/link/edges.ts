import type { Diagnostic } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";
import { type Mode, packageNameOf } from "../resolve/node-resolver.ts";
import { Resolver } from "../resolve/resolver.ts";
import { diagnosticAt, type Edge, type Module } from "./module.ts";

interface Context {
  resolver: Resolver;
  files: Files;
  /** The names of the packages to leave out. */
  external: string[];
}

interface Request {
  specifier: string;
  mode: Mode;
  isOptional: boolean;
}

interface Missing {
  reason: string;
  isInstalled?: boolean;
}

const cannotFind = "Cannot find module";
const addonLoaders = ["bindings", "node-gyp-build", "@mapbox/node-pre-gyp"];

export function isMissingModule({ message }: Diagnostic): boolean {
  return message.startsWith(cannotFind);
}

/** Resolves all that a module names, and notes what is missing or cannot be shipped. */
export async function resolveEdges(module: Module, context: Context): Promise<void> {
  const { facts } = module.object;
  const requests = [
    ...Object.keys(facts.imports).map((specifier): Request => ({ specifier, mode: "import", isOptional: false })),
    ...facts.dynamicImports.map((specifier): Request => ({ specifier, mode: "import", isOptional: true })),
    ...facts.requires.map((request): Request => ({ ...request, mode: "require" })),
  ];
  const edges = await Promise.all(requests.map((request) => edgeFor(module, request, context)));
  requests.forEach((request, index) => {
    const edge = edges[index]!;
    const table = request.mode === "import" ? module.imports : module.requires;
    if ("reason" in edge) noteMissing(module, request, edge, context.files);
    else table.set(request.specifier, edge);
  });
  for (const specifier of facts.workers) {
    const resolution = await context.resolver.resolve(specifier, module.ref, "import");
    if (resolution.kind === "file") module.workers.push(resolution);
  }
  warnOfComputedImport(module);
}

async function edgeFor(module: Module, { specifier, mode }: Request, context: Context): Promise<Edge | Missing> {
  const { resolver } = context;
  const { written, types, features } = module.object.facts;
  const isHelper = features && Resolver.isHelper(specifier) && !written.includes(specifier);
  const resolution = isHelper
    ? resolver.resolveHelper(specifier, mode)
    : await resolver.resolve(specifier, module.ref, mode);
  if (resolution.kind === "builtin")
    return resolution.name.startsWith("data:") ? { external: resolution.name } : { builtin: resolution.name };

  const name = packageNameOf(withoutNpmScheme(specifier));
  const file = resolution.kind === "file" ? resolution.file : undefined;
  if (name !== undefined && context.external.includes(name)) return { external: specifier, file };
  if (resolution.kind === "missing") return resolution;

  const isAddon = resolution.file.endsWith(".node");
  if (isAddon || addonLoaders.includes(specifier)) warnOfAddon(module, specifier, context.files);
  if (isAddon) {
    const isOwnAddon = module.isOwn && specifier.startsWith(".");
    return isOwnAddon ? { builtin: specifier } : { external: specifier, file };
  }
  // A JSON file is one module, with or without the attribute.
  const isPlainJson = types[specifier] === "json" && resolution.file.endsWith(".json");
  return { to: { ...resolution, as: isPlainJson ? undefined : types[specifier] } };
}

/** `npm:name@1/sub` becomes `name/sub`. */
function withoutNpmScheme(specifier: string): string {
  return specifier.replace(/^npm:\/?((?:@[^/]+\/)?[^/@]+)@[^/]*/, "$1").replace(/^npm:/, "");
}

function noteMissing(
  module: Module,
  { specifier, mode, isOptional }: Request,
  { reason, isInstalled }: Missing,
  files: Files,
): void {
  // A dependency's `require` throws when it runs, as it would unbundled, and something may catch that.
  const isFatal = !isOptional && (module.isOwn || mode === "import");
  if (isFatal) module.lacks ??= mode;
  if (isFatal) module.errors.push(diagnosticAt(files, module, specifier, `${cannotFind} "${specifier}": ${reason}`));
  else if (packageNameOf(specifier) !== undefined && !isInstalled) module.absent.push(specifier);
}

function warnOfComputedImport(module: Module): void {
  const [position] = module.object.facts.computed;
  if (!position) return;
  const remedy = module.isOwn
    ? 'add the files that it may name to "embed"'
    : `if it fails there, add "${ownerOf(module)}" to "external"`;
  module.shippingWarnings.push({
    file: module.ref.url ?? module.ref.file,
    ...position,
    message: `a computed import or require cannot be followed, so a shipped binary may lack its target: ${remedy}`,
  });
}

function warnOfAddon(module: Module, specifier: string, files: Files): void {
  const remedy = module.isOwn
    ? 'add its file to "embed"'
    : `add "${ownerOf(module)}" to "external", and install it on the target`;
  const message = `a native addon cannot be put in a binary: ${remedy}`;
  module.shippingWarnings.push(diagnosticAt(files, module, specifier, message));
}

function ownerOf({ path }: Module): string {
  return packageNameOf(path.slice(path.lastIndexOf("node_modules/") + "node_modules/".length)) ?? path;
}
