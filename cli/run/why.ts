// --why: a unit's reasons, in words. Each line has a label, a cause and, where there is one, a remedy.
import { inputNamed } from "../../compiler/cache/fingerprint.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import type { Reason, Retirement } from "../../runtime/protocol/reasons.ts";
import { nameList } from "../../runtime/supervisor/report/name-list.ts";
import type { Unshared } from "../process/machine.ts";
import type { Miss, Uncached } from "../results/result-cache.ts";
import type { UnitReasons } from "./reasons.ts";

/** `hasFailedBefore` says that it failed when it last ran. */
export function whyText(reasons: UnitReasons, hasFailedBefore: boolean): string {
  const { miss, uncached, keptHere, unshared, retirement } = reasons;
  const isNeverCached = uncached !== undefined && lasting.has(uncached.kind);
  // A taint that keeps it out of the cache is named once.
  const saysMore = (reason: Reason | undefined): boolean =>
    reason !== undefined && !(isNeverCached && reason.kind === "taint");
  const lines = [
    miss && !isNeverCached && `ran: ${missText(miss, hasFailedBefore)}`,
    uncached && `${isNeverCached ? "never cached" : "not cached"}: ${uncachedText(uncached)}`,
    keptHere && `not shared: ${keptHere.detail}`,
    saysMore(unshared) &&
      unshared!.kind !== "last-unit" &&
      `own process: ${unsharedTexts[unshared!.kind](unshared!.detail)}`,
    saysMore(retirement) && `process not reused: ${retirementTexts[retirement!.kind](retirement!.detail)}`,
  ];
  return lines.filter(Boolean).join("\n");
}

export function whyDelegated(reason: string): string {
  return `never cached: it is delegated to its own runner, for ${reason}`;
}

function missText({ kind, detail, place, names = [] }: Miss, hasFailedBefore: boolean): string {
  if (kind === "absent-companion") return `its global teardown needs ${detail}, which is not in this run`;
  if (hasFailedBefore) return "it failed when it last ran";
  if (kind === "no-result") return "no cache has a result for this code on this runtime";
  const named = [...new Set(names.map(inputText))];
  return `${nameList(named)} changed${remedyOf(names, place)}`;
}

const keyTexts: Record<string, string> = {
  build: "tsgo",
  system: "the operating system",
  flags: "the flags",
  arguments: "the arguments after --",
  code: "its runner or its configuration",
  folder: "its folder",
  warnings: "the build's warnings",
  runtime: "the runtime",
  runtimeArguments: "the runtime's arguments",
  startUpFiles: "a file that the runtime reads as it starts",
};

function inputText(name: string): string {
  if (Object.hasOwn(keyTexts, name)) return keyTexts[name]!;
  const [kind, subject] = inputNamed(name);
  if (kind === "variable") return `the variable ${subject}`;
  if (kind === "variables") return "the list of variables";
  if (kind === "verbose") return "what verbose() gives";
  if (kind === "place") return `the checkout's place (${subject})`;
  if (kind === "dependency") return `the dependency ${subject}`;
  return kind === "stat" ? `the times or the size of ${subject}` : subject;
}

/** `listedAt` is the place that has listed the variables, if any has. */
function remedyOf(names: string[], listedAt: string | undefined): string {
  const hasKind = (...kinds: string[]): boolean => names.some((name) => kinds.includes(inputNamed(name)[0]));
  const listing = listedAt === undefined ? "" : `, and it lists them all (at ${listedAt})`;
  if (hasKind("variable", "variables")) return `${listing}; add those that no test needs to the "hideEnv" setting`;
  return hasKind("stat") ? "; times differ in each checkout, so prefer existsSync or readFile to stat" : "";
}

/** These come from what a unit does, and so will be the same the next time. */
const lasting = new Set<Uncached["kind"]>(["taint", "write", "too-much-output", "unhashable"]);

function uncachedText({ kind, detail = "", place }: Uncached): string {
  const at = place === undefined ? "" : ` (at ${place})`;
  const texts: Record<Uncached["kind"], () => string> = {
    flag: () => `${detail} is given`,
    "away-from-checkout": () => "it runs on another machine",
    taint: () => `it uses ${detail}${at}, which tsgo cannot watch; ${taintRemedy(place)}`,
    write: () => `it writes ${shortPath(detail)}${at}; write in a folder from mkdtemp or t.tempDir()`,
    "too-much-output": () => "it prints more than 8 MB; print less",
    failure: () => (detail === "a global teardown" ? "a global teardown failed" : "it failed, at least once"),
    stop: () => "it was stopped",
    "several-processes": () => "it took more than one process",
    "changed-process": () => "an earlier test may have changed its process; the next run gives it a new one",
    unhashable: () => `it reads ${inputNamed(detail)[1]}, which is a device, or too large to hash`,
    "changed-meanwhile": () => `${inputNamed(detail)[1]} changed while it ran; see what else writes there`,
  };
  return texts[kind]();
}

function taintRemedy(place: string | undefined): string {
  return place === undefined ? "do without it, if you can" : "move that test apart, so that the others are cached";
}

function shortPath(path: string): string {
  const way = relativePath(process.cwd(), path);
  return way.startsWith("..") ? path : way;
}

type Texts<Kind extends string> = Record<Kind, (detail: string | undefined) => string>;

const unsharedTexts: Texts<Unshared["kind"]> = {
  flag: (flag) => `${flag} is given`,
  "away-from-checkout": () => "it runs on another machine, with flags for its runtime",
  runtime: (runtime) => `only Node's are reused, and it runs on ${runtime}`,
  "runtime-flag": (flag) => `the runtime is given ${flag}`,
  taint: (what) => `it uses ${what}`,
  "fuzzing-or-virtual-time": () => "it has fuzz tests or virtual time",
  "retired-before": (reason) => `its last process could not be reused: ${reason}`,
  "last-unit": () => "nothing else was left to run",
  "many-retirements": () => "none of the processes before it could be reused",
};

const retirementTexts: Texts<Retirement["kind"]> = {
  taint: (what) => `it uses ${what}`,
  "process-taint": (what) => `it uses ${what}, which may change the process`,
  "changed-object": (what) => `it changed ${what}; put that back, and define a global as configurable`,
  resource: (what) => `it left ${what ?? "something"} open; close that in a cleanup`,
  "pending-work": () => "it left work pending; await or cancel that",
  listener: (event) => `it changed who listens to the process${event ? ` (${event})` : ""}; remove its listeners`,
  "time-zone": () => "it changed the time zone",
  memory: () => "it holds too much memory",
  descriptors: () => "it left many files open; close them",
  stop: () => "it was stopped",
  "early-exit": () => "it exited or crashed",
  error: (what) => `it could not be put back as it was: ${what}`,
};
