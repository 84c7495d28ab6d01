import { join } from "node:path";
import { ownPackageDir } from "../installation.ts";
import type { CompilerOptions } from "../project/tsconfig-file.ts";
import type { CheckContext } from "./context.ts";
import type { CheckSettings } from "./settings.ts";
import { classicCommand, nativeCommand } from "./tsc.ts";

/** One way to check. Files pass if any does: a later one is slower, and closer to the project's own `tsc`. */
export interface Method {
  command: string[];
  options: CompilerOptions;
  extraRoots: string[];
  /** Whether those are all the files of the tsconfig. */
  isWhole: boolean;
}

/** What the methods tried so far have shown, which decides the next. */
export interface Learnt {
  optionsWereRefused?: boolean;
}

/** Only a guess at which method will be quickest: where it misses, the next method makes the other choice. */
const seemsToUseNode = /["']node:|\b(process\.|Buffer\b|__dirname|require\()|import\.meta\.(dirname|filename)/;

export function* checkMethods(
  roots: string[],
  context: CheckContext,
  settings: CheckSettings,
  learnt: Learnt,
): Generator<Method> {
  const { project, configs, isClassic } = context;
  const { config, nativeOptions, classicOptions, own, isLegacy, hasNodeTypes } = settings;
  const native = isClassic ? undefined : nativeCommand();
  const classic = { command: classicCommand(), options: classicOptions };
  const first = native ? { command: native, options: nativeOptions } : classic;

  // Node's types are most of a small check, so we lend ours first only where they seem needed.
  const nodeTypes = hasNodeTypes ? [] : [join(ownPackageDir("@types/node"), "index.d.ts")];
  const usesNode = roots.some((root) => seemsToUseNode.test(project.files.text(root) ?? ""));
  const [likely, unlikely] = usesNode ? [nodeTypes, []] : [[], nodeTypes];
  yield { ...first, extraRoots: likely, isWhole: false };
  // The guess was made for all packages at once, so it must not decide a verdict.
  if (!hasNodeTypes && !learnt.optionsWereRefused) yield { ...first, extraRoots: unlikely, isWhole: false };

  // A file that nothing imports can still declare globals.
  const whole = { extraRoots: [...nodeTypes, ...configs.wholeProgram(config)], isWhole: true };
  if (!learnt.optionsWereRefused) yield { ...first, ...whole };
  if (own?.dir !== undefined && own.major === 5) {
    const { noUncheckedSideEffectImports } = config.options;
    const options = { ...classicOptions, ignoreDeprecations: "5.0", noUncheckedSideEffectImports };
    yield { command: classicCommand(own.dir), options, ...whole };
  } else if (native && (isLegacy || learnt.optionsWereRefused)) {
    yield { ...classic, ...whole };
  }
}

export function denoTypes(): string {
  return join(ownPackageDir("@types/deno"), "index.d.ts");
}
