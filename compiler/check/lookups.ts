// Where TypeScript looked to resolve imports, whether or not it found anything there.
import { dirname, join, resolve } from "node:path";
import type { Files } from "../disk/files.ts";
import { requireOwn } from "../installation.ts";

const traceStart =
  /^======== Resolving (?:module '(.*)' from|type reference directive '(.*)', containing file) '(.*?)'(?:\. =|, root dir)/;
const traceEnd = /^======== /;
const missingFolder = /^Directory '(.*)' does not exist/;
const triedFile = [
  /^File '(.*)' (?:does not exist|exists)/,
  /^Found 'package\.json' at '(.*)'\.$/,
  // TypeScript says no more of these if their folder is missing.
  /candidate (?:module )?location '(.*)'(?:, target file|\.$)/,
  / that references '(.*)'\.$/,
];

export class Lookups {
  /** TypeScript reuses one importer's search for another, so those of one specifier are pooled. */
  readonly #bySpecifier = new Map<string, Set<string>>();
  readonly #byImporter = new Map<string, Set<string>[]>();

  /** Gives the set that takes the files tried for one import. */
  begin(importer: string, specifier: string): Set<string> {
    const key = specifier.startsWith(".") ? join(dirname(importer), specifier) : specifier;
    const tried = this.#bySpecifier.get(key) ?? new Set();
    this.#bySpecifier.set(key, tried);
    if (!this.#byImporter.has(importer)) this.#byImporter.set(importer, []);
    this.#byImporter.get(importer)!.push(tried);
    return tried;
  }

  /** The files that were tried for the imports of these. */
  of(importers: string[]): string[] {
    const searches = new Set(importers.flatMap((importer) => this.#byImporter.get(importer) ?? []));
    return [...new Set([...searches].flatMap((tried) => [...tried]))];
  }
}

/** Reads what `--traceResolution` prints, and gives back the other lines. */
export function readTrace(lines: string[]): { lookups: Lookups; rest: string[] } {
  const lookups = new Lookups();
  const rest: string[] = [];
  let search: { importer: string; tried: Set<string> } | undefined;
  for (const line of lines) {
    const [, module, types, importer] = traceStart.exec(line) ?? [];
    if (importer !== undefined) search = { importer, tried: lookups.begin(resolve(importer), module ?? types!) };
    else if (traceEnd.test(line)) search = undefined;
    else if (search === undefined) rest.push(line);
    else for (const file of filesTried(line, search.importer)) search.tried.add(file);
  }
  return { lookups, rest };
}

function filesTried(line: string, importer: string): string[] {
  const folder = missingFolder.exec(line)?.[1];
  // A missing folder is noted as a file that would have been tried in it.
  if (folder !== undefined) return [`${folder}/package.json`];
  // A fingerprint has these anyway, and in a pool they would tie one package to another's folders.
  const isAboveImporter = (file: string): boolean =>
    file.endsWith("/package.json") && importer.startsWith(`${dirname(file)}/`);
  return triedFile.flatMap((pattern) => pattern.exec(line)?.[1] ?? []).filter((file) => !isAboveImporter(file));
}

/** Resolves the imports of some files with TypeScript 6, for a program that gives no trace. */
export function retraceLookups(files: Files, importers: string[], compilerOptions: object): Lookups {
  const ts = requireOwn("typescript") as typeof import("typescript");
  const { options } = ts.convertCompilerOptionsFromJson({ ...compilerOptions, traceResolution: true }, "/");
  const lines: string[] = [];
  const host = { ...ts.sys, trace: (line: string) => lines.push(line) };
  const cache = ts.createModuleResolutionCache("/", (name) => name, options);
  for (const importer of importers) {
    const { importedFiles, typeReferenceDirectives } = ts.preProcessFile(files.text(importer) ?? "");
    for (const mode of [ts.ModuleKind.ESNext, ts.ModuleKind.CommonJS] as const) {
      for (const { fileName } of importedFiles)
        ts.resolveModuleName(fileName, importer, options, host, cache, undefined, mode);
      for (const { fileName } of typeReferenceDirectives)
        ts.resolveTypeReferenceDirective(fileName, importer, options, host, undefined, undefined, mode);
    }
  }
  return readTrace(lines).lookups;
}
