// The code that a binary carries to fuzz under coverage.
import type { Probed } from "../../runtime/protocol/fuzzing.ts";
import type { ModuleImage } from "../../runtime/protocol/image.ts";
import { type Cache, cacheKey } from "../cache/cache.ts";
import { addProbes, type ProbedCode } from "../compile/fuzz-probes.ts";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import type { Module } from "../graph/module.ts";
import { refusalFor } from "../syntax/limits.ts";

const mostWords = 1000;

export function probeModules(modules: Module[], cache: Cache, warnings: Diagnostic[]): Probed {
  const probed = modules.map((module) => {
    const { format } = module.object.facts;
    if (format !== "esm" && format !== "cjs") return undefined;
    const result = probeModule(module, cache);
    if (!result)
      warnings.push({
        file: module.ref.file,
        message: "its coverage will not guide --fuzz: it is too large or too deep",
      });
    return result;
  });
  const wordsOf = (isOwn: boolean): string[] =>
    modules.flatMap((module, index) => (module.isOwn === isOwn ? (probed[index]?.words ?? []) : []));
  const words = [...new Set([...wordsOf(true), ...wordsOf(false)])].slice(0, mostWords);
  return { code: probed.map((result) => result?.code ?? null), words };
}

function probeModule({ object }: Module, cache: Cache): ProbedCode | undefined {
  const key = cacheKey("probed", object.key);
  const known = cache.getJson<ProbedCode>(key);
  if (known) return known;
  try {
    const result = addProbes((JSON.parse(`{${object.body.toString()}}`) as ModuleImage).code);
    if (result) cache.putJson(key, result);
    return result;
  } catch (error) {
    if (error instanceof BuildError || refusalFor(error)) return undefined;
    throw error;
  }
}
