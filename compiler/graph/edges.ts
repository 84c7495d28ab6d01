import { extname } from "node:path";
import { isCompiledByRunner, type Rules } from "../compat/rules.ts";
import type { Files } from "../disk/files.ts";
import { isTypeScriptFileName } from "../project/file-names.ts";
import { packageNameOf } from "../resolve/node-resolver.ts";
import { findAll, type Finders } from "./find.ts";
import { splitQuery } from "./load/assets.ts";
import { isKnownKind } from "./load/compile-options.ts";
import type { Import } from "./load/pipeline.ts";
import { addManualMocks } from "./manual-mocks.ts";
import { diagnosticAt, type Edge, type Found, type Module, type ModuleRef, ownerOf } from "./module.ts";
import { nodeRefusalsOf } from "./node-refusals.ts";

interface Context extends Finders {
  files: Files;
  /** The names of the packages to leave out. */
  external: string[];
}

interface Request extends Import {
  isOptional: boolean;
}

interface Missing {
  reason: string;
  isInstalled?: boolean;
}

const addonLoaders = ["bindings", "node-gyp-build", "@mapbox/node-pre-gyp"];

/** Resolves all that a module names, and notes what is missing or cannot be shipped. */
export async function resolveEdges(module: Module, context: Context): Promise<void> {
  const { facts } = module.object;
  const requests = [
    ...Object.keys(facts.imports).map((specifier): Request => ({ specifier, mode: "import", isOptional: false })),
    ...facts.dynamicImports.map((specifier): Request => ({ specifier, mode: "import", isOptional: true })),
    ...facts.requires.map((request): Request => ({ ...request, mode: "require" })),
  ];
  const mode = facts.format === "esm" ? "import" : "require";
  requests.push(...(facts.mocked ?? []).map((specifier): Request => ({ specifier, mode, isOptional: true })));
  if (context.rules?.allowsMissingModules && module.isOwn) for (const request of requests) request.isOptional = true;
  const isWritten = (specifier: string): boolean =>
    facts.isTransformed ? Object.hasOwn(facts.offsets, specifier) : facts.written.includes(specifier);
  const asked = requests.map((request) => ({
    ...request,
    isHelper: Boolean(facts.features) && !isWritten(request.specifier),
  }));
  const found = await findAll(module.ref, asked, context);
  requests.forEach((request, index) => {
    const edge = edgeFor(module, request, found[index]!, context);
    const table = request.mode === "import" ? module.imports : module.requires;
    if ("reason" in edge) noteMissing(module, request, edge, context.files);
    else table.set(request.specifier, edge);
  });
  module.refusals = await nodeRefusalsOf(module, requests, context);
  if (context.rules?.needsAllImports && module.isOwn) module.unresolved = firstMissingImport(module, context.files);
  if (context.rules?.mockFolders) await addManualMocks(module, context.rules, context.resolver, context.files);
  for (const specifier of facts.workers) {
    const resolution = await context.resolver.resolve(specifier, module.ref, "import");
    if (resolution.kind === "file") module.workers.push(resolution);
  }
  for (const specifier of facts.scripts) {
    const resolution = isTypeScriptFileName(specifier)
      ? undefined
      : await context.resolver.resolve(specifier, module.ref, "import");
    if (isTypeScriptFileName(resolution?.kind === "file" ? resolution.file : specifier)) module.namesTypeScript = true;
  }
}

function firstMissingImport({ object: { facts }, imports, ref }: Module, files: Files): string | undefined {
  const isMissing = (specifier: string): boolean => !imports.has(specifier);
  const dynamic = facts.dynamicImports.find(isMissing);
  const mayBeExcused = dynamic !== undefined && files.text(ref.file)?.includes("@vite-ignore");
  return Object.keys(facts.imports).find(isMissing) ?? (mayBeExcused ? undefined : dynamic);
}

function edgeFor(module: Module, request: Request, resolution: Found, context: Context): Edge | Missing {
  const { mode } = request;
  const { specifier } = splitQuery(request.specifier);
  if (isUnlinked(module, specifier, context.rules)) return { builtin: specifier };
  if (resolution.kind === "builtin")
    return resolution.name.startsWith("data:") ? { external: resolution.name } : { builtin: resolution.name };

  const name = packageNameOf(withoutNpmScheme(specifier));
  const file = resolution.kind === "file" ? resolution.file : undefined;
  if (name !== undefined && context.external.includes(name)) return { external: specifier, file };
  if (resolution.kind === "missing") return resolution;

  if (context.rules?.importsStrictly && lacksJsonType(module, request, resolution.file))
    return { reason: 'Deno imports JSON only with { type: "json" }' };

  const isAddon = resolution.file.endsWith(".node");
  if (isAddon || addonLoaders.includes(specifier)) warnOfFile(module, specifier, "a native addon", context.files);
  if (isAddon) {
    const isOwnAddon = module.isOwn && specifier.startsWith(".");
    return isOwnAddon ? { builtin: specifier } : { external: specifier, file };
  }
  const to = { ...resolution, as: typeOf(resolution, request, module, context.rules) };
  if (mode === "import" || isKnownKind(to) || context.rules?.jestFiles || context.pipeline?.takes(to)) return { to };
  // A hook in `require.extensions` may know it.
  warnOfFile(module, specifier, `a ${extname(to.file)} file`, context.files);
  return { builtin: specifier };
}

function lacksJsonType({ isOwn, object }: Module, { specifier }: Request, file: string): boolean {
  const { imports, types } = object.facts;
  return isOwn && file.endsWith(".json") && Object.hasOwn(imports, specifier) && types[specifier] === undefined;
}

/** Set if the file is not taken as code. */
function typeOf(
  { file, query }: ModuleRef,
  { specifier, mode }: Request,
  importer: Module,
  rules: Rules | undefined,
): string | undefined {
  const type = importer.object.facts.types[specifier];
  if (query !== undefined) return undefined;
  if (!file.endsWith(".json")) return type;
  // Vite makes an ES module of JSON, but `require` is Node's own.
  if (mode === "require") return rules?.pipeline?.kind === "vite" && isCompiledByRunner(rules) ? "json" : undefined;
  // A JSON file is one module, with or without the attribute.
  return type === "json" ? undefined : type;
}

function isUnlinked({ path }: Module, specifier: string, rules: Rules | undefined): boolean {
  const unlinked = rules?.unlinked;
  return (
    unlinked !== undefined && new RegExp(unlinked.specifier).test(specifier) && new RegExp(unlinked.importer).test(path)
  );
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
  if (isFatal) {
    const error = diagnosticAt(files, module, specifier, `Cannot find module "${specifier}": ${reason}`);
    module.errors.push({ ...error, fault: mode });
  } else if (packageNameOf(specifier) !== undefined && !isInstalled) {
    module.absent.push(specifier);
  }
}

/** `what` is a file that a module requires, and that is left on the disk. */
function warnOfFile(module: Module, specifier: string, what: string, files: Files): void {
  const remedy = module.isOwn
    ? 'add its file to "embed"'
    : `add "${ownerOf(module)}" to "external", and install it on the target`;
  module.shippingWarnings.push(diagnosticAt(files, module, specifier, `${what} cannot be put in a binary: ${remedy}`));
}
