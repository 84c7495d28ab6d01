import { dirname, join } from "node:path";
import { ownPackageDir } from "../installation.ts";
import type { CompilerOptions } from "../project/tsconfig-file.ts";
import type { CheckContext } from "./context.ts";
import type { CheckSettings } from "./settings.ts";
import { classicCommand, nativeCommand } from "./tsc.ts";

/** One way to check. Files pass if any does. */
export interface Choice {
  /** TypeScript 7, our TypeScript 6, or the project's. */
  compiler: "native" | "classic" | "own";
  /** Whether it takes in all the files of the tsconfig. */
  isWhole: boolean;
  /** A binary may run on any Node, so it may use what the oldest has or what the newest has. */
  nodeTypes?: "oldest" | "newest";
  /** Whether it does without the settings' files of global types. */
  omitsGlobals?: boolean;
  /** Whether it is only a first try, whose errors are never the last word. */
  isQuick?: boolean;
}

export interface Method extends Choice {
  command: string[];
  options: CompilerOptions;
  extraRoots: string[];
  /** Whether its TypeScript may be one for which a package of types has other files. */
  mayBeOld?: boolean;
}

/** What is known of a group of roots, which decides its next choice. */
export interface Learnt {
  /** The one by which it passed the last time. */
  remembered: Choice | undefined;
  /** The errors of the latest attempt, as one string to compare. */
  errors(): string;
  wereOptionsRefused(): boolean;
}

/** Only a guess at which choice will be quickest: where it misses, the next is the other. */
const seemsToUseNode = /["']node:|\b(process\.|Buffer\b|__dirname|require\()|import\.meta\.(dirname|filename)/;

/** Node's types are most of a small check, so we lend ours first only where they seem needed. */
export function firstChoice(roots: string[], { project, isClassic }: CheckContext, settings: CheckSettings): Choice {
  const usesNode = (root: string): boolean => seemsToUseNode.test(project.files.text(root) ?? "");
  const nodeTypes = !settings.hasNodeTypes && roots.some(usesNode) ? "oldest" : undefined;
  return { compiler: !isClassic && nativeCommand() ? "native" : "classic", isWhole: false, nodeTypes, isQuick: true };
}

/**
 * A later one is slower, and closer to the project's own `tsc`. The slow compilers are spared whatever has made no
 * difference to the first.
 */
export function* choicesFrom(first: Choice, settings: CheckSettings, learnt: Learnt): Generator<Choice> {
  const { config, own, isLegacy, hasNodeTypes } = settings;
  const { remembered, errors, wereOptionsRefused } = learnt;
  yield first;
  const quickErrors = new Set([errors()]);
  if (remembered) yield remembered;
  // The guess was made for all packages at once, so it must not decide a verdict.
  if (!hasNodeTypes && !wereOptionsRefused()) {
    yield { ...first, nodeTypes: first.nodeTypes ? undefined : "oldest" };
    quickErrors.add(errors());
  }
  // What the code lacks may be a built-in that only the newest Node has.
  if (!hasNodeTypes && !wereOptionsRefused() && quickErrors.size === 1) {
    yield { ...first, nodeTypes: "newest" };
    quickErrors.add(errors());
  }
  const needsTypes = !hasNodeTypes && (quickErrors.size > 1 || wereOptionsRefused());
  const lendings: Choice["nodeTypes"][] = needsTypes ? ["oldest", "newest"] : [undefined];

  // A file that nothing imports can still declare globals.
  let isWhole = false;
  for (const nodeTypes of lendings) {
    if (!wereOptionsRefused()) yield { compiler: first.compiler, isWhole: true, nodeTypes };
    isWhole ||= wereOptionsRefused() || !quickErrors.has(errors());
  }
  // TypeScript 6 takes options that 7 has dropped, and so does the project's own 5 or 6.
  const hasOwnClassic = own?.dir !== undefined && [5, 6].includes(own.major);
  if (first.compiler === "native" && !hasOwnClassic && (isLegacy || wereOptionsRefused()))
    for (const nodeTypes of lendings) yield { compiler: "classic", isWhole, nodeTypes };
  if (own?.dir === undefined) return;

  // Types that its `tsc` would not see can cause errors too. Since 6, it sees no @types but those that are named.
  const omitsGlobals = own.major >= 6 && config.options.types === undefined;
  if (omitsGlobals || needsTypes) yield { compiler: "own", isWhole, omitsGlobals };
  // TypeScript 4 cannot parse the newest Node's types.
  for (const nodeTypes of own.major < 5 ? lendings.slice(0, 1) : lendings)
    yield { compiler: "own", isWhole, nodeTypes };
}

export function methodOf(choice: Choice, { configs }: CheckContext, settings: CheckSettings): Method {
  const method = { ...choice, ...compilerOf(choice, settings) };
  const files = choice.isWhole ? configs.wholeProgram(settings.config) : [];
  if (choice.nodeTypes === undefined) return { ...method, extraRoots: files };
  if (choice.nodeTypes === "oldest") return { ...method, extraRoots: [oldestNodeTypes(), ...files] };
  const newest = ownPackageDir("@types-newest/node");
  // Their dependency refers to the types "node", which must not lead to the oldest.
  const typeRoots = [dirname(newest), ...(method.options.typeRoots ?? [])];
  return { ...method, extraRoots: [join(newest, "index.d.ts"), ...files], options: { ...method.options, typeRoots } };
}

function compilerOf({ compiler }: Choice, settings: CheckSettings): Pick<Method, "command" | "options" | "mayBeOld"> {
  const { nativeOptions, classicOptions, ownOptions, own } = settings;
  const native = compiler === "native" && nativeCommand();
  if (native) return { command: native, options: nativeOptions };
  if (compiler !== "own") return { command: classicCommand(), options: classicOptions };
  return { command: classicCommand(own!.dir), options: ownOptions, mayBeOld: own!.major < 6 };
}

function oldestNodeTypes(): string {
  return join(ownPackageDir("@types/node"), "index.d.ts");
}

export function denoTypes(): string {
  return join(ownPackageDir("@types/deno"), "index.d.ts");
}
