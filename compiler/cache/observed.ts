// Observations as they are stored. A path whose times and size are the same need not be read to see that it is.
import { type Stats, statSync } from "node:fs";
import { changeTime, clockGrain, Files, kindAt, realPathOf } from "../disk/files.ts";
import { type Observation, type ObservationKind, startObserving, stopObserving } from "../disk/observations.ts";
import { groupBy } from "../util/group-by.ts";

/** The stamp is empty where it could not be trusted. */
export type ObservedPath = [path: string, stamp: string, ...[kind: ObservationKind, value: string, detail?: string][]];

/** In ms. Some file systems keep times in steps of two seconds. */
const settlingTime = 2000;
/** These depend on the folders above, or on a link itself, of which a stamp says nothing. */
const unstamped = new Set<ObservationKind>(["real", "time"]);

const observers: Record<ObservationKind, (files: Files, path: string, detail: string) => unknown> = {
  file: (files, path) => files.read(path),
  listing: (files, path) => files.list(path),
  entry: (files, path, name) => files.entry(path, name),
  matching: (files, path, source) => files.matching(path, new RegExp(source)),
  kind: (_, path) => kindAt(path),
  real: (_, path) => realPathOf(path),
  time: (_, path) => changeTime(path),
};

/** `startedAt` is when the first was made. */
export function stamped(observations: Observation[], startedAt: number): ObservedPath[] {
  return [...groupBy(observations, ({ path }) => path)].map(([path, all]) => {
    const stats = statsOf(path);
    const hasFineTimes = stats !== undefined && stats.ctimeMs % 1000 !== 0;
    const isSettled = stats !== undefined && stats.ctimeMs < startedAt - (hasFineTimes ? clockGrain : settlingTime);
    const values = all.map(({ kind, value, detail }) => (detail === undefined ? [kind, value] : [kind, value, detail]));
    return [path, isSettled ? stampOf(stats) : "", ...values] as ObservedPath;
  });
}

/** Those of the paths that would now be seen otherwise. It ends any observing. */
export function changedAmong(paths: ObservedPath[]): string[] {
  const doubted = paths.flatMap(([path, stamp, ...values]) => {
    const isSame = stamp !== "" && stamp === stampOf(statsOf(path));
    const open = isSame ? values.filter(([kind]) => unstamped.has(kind)) : values;
    return open.map(([kind, value, detail]): Observation => ({ kind, path, detail, value }));
  });
  const files = new Files();
  startObserving();
  for (const { kind, path, detail = "" } of doubted) observers[kind](files, path, detail);
  const { observations, isComplete } = stopObserving();
  const now = new Set(isComplete ? observations.map(textOf) : []);
  return doubted.filter((observation) => !now.has(textOf(observation))).map(({ path }) => path);
}

function textOf({ kind, path, detail, value }: Observation): string {
  return `${kind}\0${path}\0${detail}\0${value}`;
}

function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}` : "";
}
