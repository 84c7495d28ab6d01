import { coverageVariable, type FileCounts } from "../protocol/image.ts";

/** Copies the run's counts into the binary's coverage, which has TypeScript positions and lacks generated code. */
export function withCounts(coverage: Record<string, FileCounts>): Record<string, FileCounts> {
  const counted = (Reflect.get(globalThis, coverageVariable) ?? {}) as Record<string, FileCounts | undefined>;
  for (const [path, file] of Object.entries(coverage)) {
    for (const kind of ["s", "f", "b"] as const) {
      for (const id in file[kind]) file[kind][id] = counted[path]?.[kind][id] ?? file[kind][id]!;
    }
    for (const [id, arms] of Object.entries(counted[path] ? (file.arms ?? {}) : {}))
      file.b[id] = arms.map((arm) => counted[path]!.b[id]![arm]!);
  }
  return coverage;
}

/** Made before the counters ask for it, so that a test which looks for leaked globals does not find it. */
export function prepareCounters(): void {
  Object.defineProperty(globalThis, coverageVariable, { value: {}, writable: true, configurable: true });
}
