// Which part a process plays for a fuzz test: a plain run, the coordinator of `--fuzz`, or one of its workers.
import type { Image } from "../../../protocol/image.ts";
import type { Driver } from "../../../protocol/messages.ts";
import { isFuzzed } from "../../../protocol/shares.ts";
import type { FuzzRunner } from "../dialect.ts";
import { Campaign } from "./campaign.ts";
import { runFuzzTest, runKnownInputs, type Target } from "./f.ts";
import { installProbes } from "./probes.ts";
import { FuzzWorker } from "./worker.ts";

/** Must come before any module loads. */
export function prepareFuzzing({ modules, probed }: Image, { fuzzWorker }: Partial<Driver>): void {
  if (!fuzzWorker?.isProbed || !probed) return;
  installProbes();
  for (const [index, module] of modules.entries()) module.code = probed.code[index] ?? module.code;
}

export function fuzzRunner(image: Image, driver: Partial<Driver>): FuzzRunner {
  async function drive(target: Target): Promise<void> {
    if (driver.fuzzWorker) return new FuzzWorker(target, driver.token!, image.probed?.words ?? []).serve();
    const { test } = target;
    const inputs = await runKnownInputs(target, image);
    const mayFuzz = isFuzzed(test.session.options, test.name) && test.state.result === "clean";
    if (mayFuzz) await new Campaign(target, driver.fuzz!, image.probed).run(inputs);
  }
  return (test, fn) => runFuzzTest(test, fn, drive);
}
