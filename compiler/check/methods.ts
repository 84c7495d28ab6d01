import { dirname, join } from "node:path";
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
  /** Whether it does without the settings' files of global types. */
  omitsGlobals?: boolean;
  /** Whether its TypeScript may be one for which a package of types has other files. */
  mayBeOld?: boolean;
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
  const { config, nativeOptions, classicOptions, ownOptions, own, isLegacy, hasNodeTypes } = settings;
  const native = isClassic ? undefined : nativeCommand();
  const classic = { command: classicCommand(), options: classicOptions };
  const first = native ? { command: native, options: nativeOptions } : classic;

  // Node's types are most of a small check, so we lend ours first only where they seem needed.
  const nodeTypes = hasNodeTypes ? [] : [oldestNodeTypes()];
  const usesNode = roots.some((root) => seemsToUseNode.test(project.files.text(root) ?? ""));
  const [likely, unlikely] = usesNode ? [nodeTypes, []] : [[], nodeTypes];
  yield { ...first, extraRoots: likely, isWhole: false };
  // The guess was made for all packages at once, so it must not decide a verdict.
  if (!hasNodeTypes && !learnt.optionsWereRefused) yield { ...first, extraRoots: unlikely, isWhole: false };

  // A file that nothing imports can still declare globals.
  const whole = { extraRoots: configs.wholeProgram(config), isWhole: true };
  const withNodeTypes = (method: Method): Method[] => (hasNodeTypes ? [method] : withBorrowedTypes(method));
  for (const method of withNodeTypes({ ...first, ...whole })) if (!learnt.optionsWereRefused) yield method;
  // TypeScript 6 takes options that 7 has dropped, and so does the project's own 5 or 6.
  const hasOwnClassic = own?.dir !== undefined && [5, 6].includes(own.major);
  if (native && !hasOwnClassic && (isLegacy || learnt.optionsWereRefused))
    yield* withNodeTypes({ ...classic, ...whole });
  if (own?.dir === undefined) return;

  const last = { command: classicCommand(own.dir), options: ownOptions, ...whole, mayBeOld: own.major < 6 };
  // Types that its `tsc` would not see can cause errors too. Since 6, it sees no @types but those that are named.
  const omitsGlobals = own.major >= 6 && config.options.types === undefined;
  if (omitsGlobals || !hasNodeTypes) yield { ...last, omitsGlobals };
  const methods = withNodeTypes(last);
  // TypeScript 4 cannot parse the newest Node's types.
  yield* own.major < 5 ? methods.slice(0, 1) : methods;
}

/** A binary may run on any Node, so it may use what the oldest has or what the newest has. */
function withBorrowedTypes(method: Method): Method[] {
  const { options, extraRoots } = method;
  const newest = ownPackageDir("@types-newest/node");
  // Their dependency refers to the types "node", which must not lead to the oldest.
  const typeRoots = [dirname(newest), ...(options.typeRoots ?? [])];
  return [
    { ...method, extraRoots: [oldestNodeTypes(), ...extraRoots] },
    { ...method, extraRoots: [join(newest, "index.d.ts"), ...extraRoots], options: { ...options, typeRoots } },
  ];
}

function oldestNodeTypes(): string {
  return join(ownPackageDir("@types/node"), "index.d.ts");
}

export function denoTypes(): string {
  return join(ownPackageDir("@types/deno"), "index.d.ts");
}
