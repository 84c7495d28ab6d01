// What a harness needs for files of other runners.
import { denoAdapter } from "./dialects/deno/adapter.ts";
import { jestAdapter } from "./dialects/jest/adapter.ts";
import { mochaAdapter } from "./dialects/mocha/adapter.ts";
import { nodeTestAdapter } from "./dialects/node-test/adapter.ts";
import { vitestAdapter } from "./dialects/vitest/adapter.ts";
import type { Edition } from "./entry.ts";
import type { RunnerAdapter } from "./harness/parts/adapter.ts";
import { partSuite } from "./harness/parts/part-suite.ts";
import type { Shortcuts } from "./harness/parts/shortcuts.ts";
import { layout } from "./loader/layout.ts";
import type { DividedImage, Runner } from "./protocol/parts.ts";
import { superviseParts } from "./supervisor/by-hand/lone-run.ts";
import { Relay } from "./supervisor/parts/relay.ts";

const adapters: Record<Runner, RunnerAdapter> = {
  deno: denoAdapter,
  "node:test": nodeTestAdapter,
  vitest: vitestAdapter,
  jest: jestAdapter,
  mocha: mochaAdapter,
};

export function compatEdition(image: DividedImage, shortcuts?: Shortcuts): Edition {
  return {
    narrow(_, driver) {
      const part = image.parts.find(({ name }) => name === driver.part);
      if (part) layout.moduleSet = { index: part.program, rules: image.programs[part.program]!.rules };
      if (!layout.moduleSet) return image;
      const { modules, coverage } = image.programs[layout.moduleSet.index]!;
      return { ...image, modules, coverage };
    },
    prepare: (_, driver) =>
      driver.part === undefined
        ? undefined
        : (session) => async () => partSuite(image, driver, session, adapters, shortcuts),
    supervise: (invocation) => superviseParts(invocation, image),
    relay(invocation, driver, outlet) {
      const part = image.parts.find(({ name }) => name === driver.part);
      const lacksSetups = part?.setups?.some((name) => !driver.provisions?.[name]);
      return lacksSetups ? new Relay(part!, invocation, driver, outlet).run() : undefined;
    },
  };
}
