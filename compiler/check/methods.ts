import { basename, join } from "node:path";
import { ownPackageDir } from "../installation.ts";
import { isTestFileName } from "../project/file-names.ts";
import type { CheckContext } from "./context.ts";
import type { CheckSettings } from "./settings.ts";
import { classicCommand, nativeCommand } from "./tsc.ts";

/** One way to check. Files pass if any does: a later one is slower, and closer to the project's own `tsc`. */
export interface Method {
  command: string[];
  options: object;
  extraRoots: () => string[];
}

/** What the methods tried so far have shown, which decides the next. */
export interface Learnt {
  missesDeno?: boolean;
  optionsWereRefused?: boolean;
}

/** Only a guess at which method will be quickest: where it misses, the next method has Node's types. */
const seemsToUseNode = /["']node:|\b(process\.|Buffer\b|__dirname|require\()|import\.meta\.(dirname|filename)/;

export function* checkMethods(
  roots: string[],
  context: CheckContext,
  settings: CheckSettings,
  learnt: Learnt,
): Generator<Method> {
  const { project, configs, isClassic } = context;
  const { config, nativeOptions, classicOptions, own, isLegacy, hasNodeTypes } = settings;
  const allowJs = roots.some((root) => /\.[mc]?jsx?$/.test(root)) ? { allowJs: true } : {};
  const texts = roots.map((root) => project.files.text(root) ?? "");
  const nodeTypes = hasNodeTypes ? [] : [join(ownPackageDir("@types/node"), "index.d.ts")];
  const denoTypes = (): string[] => (learnt.missesDeno ? [join(ownPackageDir("@types/deno"), "index.d.ts")] : []);
  // A file that nothing imports can still declare globals. Test files are left out: they may be another runner's.
  const everything = (): string[] => [
    ...nodeTypes,
    ...denoTypes(),
    ...configs.includedFiles(config).filter((file) => !isTestFileName(basename(file))),
  ];
  const native = isClassic ? undefined : nativeCommand();
  const classic = { command: classicCommand(), options: { ...classicOptions, ...allowJs } };
  const first = native ? { command: native, options: { ...nativeOptions, ...allowJs } } : classic;

  // Node's types are most of a small check, so we lend ours only where they seem needed.
  yield { ...first, extraRoots: () => (texts.some((text) => seemsToUseNode.test(text)) ? nodeTypes : []) };
  if (!learnt.optionsWereRefused) yield { ...first, extraRoots: everything };
  if (own?.dir !== undefined && own.major === 5) {
    yield {
      command: classicCommand(own.dir),
      options: {
        ...classic.options,
        ignoreDeprecations: "5.0",
        noUncheckedSideEffectImports: config.options.noUncheckedSideEffectImports,
      },
      extraRoots: everything,
    };
  } else if (native && (isLegacy || learnt.optionsWereRefused)) {
    yield { ...classic, extraRoots: everything };
  }
}
