// `Deno.bench`, measured and reported as our own benchmarks are.
import { Measurement } from "../../harness/measurement.ts";
import { isThenable, nextTurn } from "../../harness/scheduler/waiting.ts";
import { reportResult } from "../../harness/wording/benchmark.ts";
import { now } from "../../host/originals.ts";
import type { Definition } from "./definitions.ts";
import { withPermissions } from "./permissions.ts";
import type { Planned, TestSetting } from "./test-run.ts";

export async function runBenchmark(
  { mirror, definition }: Planned,
  { file, origin, lifecycle }: TestSetting,
): Promise<void> {
  const { benchtime } = file.test.session.options;
  const measureAll = async (): Promise<void> => {
    let measurement = await measure(definition, origin, 1);
    for (let calls = 1; !file.isCut; calls++) {
      const turns = measurement.nextCall(benchtime, calls);
      if (turns === undefined) return reportResult(mirror.name, measurement);
      measurement = await measure(definition, origin, turns);
    }
  };
  mirror.start();
  await withPermissions(definition, () => lifecycle.guard(definition, measureAll)).catch((error) =>
    mirror.failBy(error),
  );
  mirror.end();
}

async function measure({ name, fn }: Definition, origin: string, turns: number): Promise<Measurement> {
  const measurement = new Measurement(turns);
  /** The clock is read for each turn only if the function may mark its own start. */
  const takesContext = fn.length > 0;
  let turnStart = 0;
  const context = { name, origin, start: () => measurement.discount(now() - turnStart), end: () => measurement.stop() };
  await nextTurn();
  measurement.start();
  for (let turn = 0; turn < turns; turn++) {
    if (takesContext) {
      measurement.start();
      turnStart = now();
    }
    const result = fn(context);
    if (isThenable(result)) await result;
  }
  measurement.stop();
  return measurement;
}
