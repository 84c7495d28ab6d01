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

/** Resolves all that a module names, and notes what is missing or cannot be shipped. */
export async function resolveEdges(module: Module, context: Context): Promise<void> {
  const { facts } = module.object;
  const steps = [
    ...Object.keys(facts.imports).map((specifier) => ({ specifier, mode: "import" as Mode, isOptional: false })),
    ...facts.dynamicImports.map((specifier) => ({ specifier, mode: "import" as Mode, isOptional: true })),
    ...facts.requires.map((request) => ({ ...request, mode: "require" as Mode })),
  ];
  const edges = await Promise.all(steps.map(({ specifier, mode }) => edgeFor(module, specifier, mode, context)));
  steps.forEach(({ specifier, mode, isOptional }, index) => {
    const edge = edges[index]!;
    if (typeof edge !== "string") (mode === "import" ? module.imports : module.requires).set(specifier, edge);
    // A dependency's `require` throws when it runs, as it would unbundled, and something may catch that.
    else if (!isOptional && (module.isOwn || mode === "import"))
      module.errors.push(diagnosticAt(context.files, module, specifier, `Cannot find module "${specifier}": ${edge}`));
    else if (packageNameOf(specifier) !== undefined) module.absent.push(specifier);
  });
  for (const specifier of facts.workers) {
    const resolution = await context.resolver.resolve(specifier, module.ref, "import");
    if (resolution.kind === "file") module.workers.push(resolution);
  }
  const [computed] = facts.computed;
  if (computed) {
    const remedy = module.isOwn
      ? 'add the files that it may name to "embed"'
      : `if it fails there, add "${ownerOf(module)}" to "external"`;
    module.shippingWarnings.push({
      file: module.ref.url ?? module.ref.file,
      ...computed,
      message: `a computed import or require cannot be followed, so a shipped binary may lack its target: ${remedy}`,
    });
  }
}

/** Gives the reason if there is no such module. */
async function edgeFor(module: Module, specifier: string, mode: Mode, context: Context): Promise<Edge | string> {
  const { resolver } = context;
  const { written, types, features } = module.object.facts;
  const isHelper = features && Resolver.isHelper(specifier) && !written.includes(specifier);
  const resolution = isHelper
    ? resolver.resolveHelper(specifier, mode)
    : await resolver.resolve(specifier, module.ref, mode);
  if (resolution.kind === "builtin")
    return resolution.name.startsWith("data:") ? { external: resolution.name } : { builtin: resolution.name };
  const name = packageNameOf(specifier.replace(/^npm:\/?((?:@[^/]+\/)?[^/@]+)@[^/]*/, "$1").replace(/^npm:/, ""));
  const file = resolution.kind === "file" ? resolution.file : undefined;
  if (name !== undefined && context.external.includes(name)) return { external: specifier, file };
  if (resolution.kind === "missing") return resolution.reason;
  const isAddon = resolution.file.endsWith(".node");
  if (isAddon || /^(bindings|node-gyp-build|@mapbox\/node-pre-gyp)$/.test(specifier)) {
    const remedy = module.isOwn
      ? 'add its file to "embed"'
      : `add "${ownerOf(module)}" to "external", and install it on the target`;
    module.shippingWarnings.push(
      diagnosticAt(context.files, module, specifier, `a native addon cannot be put in a binary: ${remedy}`),
    );
  }
  if (isAddon)
    return module.isOwn && specifier.startsWith(".") ? { builtin: specifier } : { external: specifier, file };
  return {
    to: {
      ...resolution,
      as: types[specifier] === "json" && resolution.file.endsWith(".json") ? undefined : types[specifier],
    },
  };
}

function ownerOf({ path }: Module): string {
  return packageNameOf(path.slice(path.lastIndexOf("node_modules/") + "node_modules/".length)) ?? path;
}
