// What a harness needs for files of other runners.
import { denoEngine } from "./dialects/deno/engine.ts";
import { jestEngine } from "./dialects/jest/engine.ts";
import { mochaEngine } from "./dialects/mocha/engine.ts";
import { nodeTestEngine } from "./dialects/node-test/engine.ts";
import { vitestEngine } from "./dialects/vitest/engine.ts";
import type { Edition } from "./entry.ts";
import type { Engine } from "./harness/parts/engine.ts";
import { partSuite } from "./harness/parts/part-suite.ts";
import { layout } from "./loader/layout.ts";
import type { DividedImage, Runner } from "./protocol/parts.ts";
import { superviseParts } from "./supervisor/by-hand/lone-run.ts";

const engines: Record<Runner, Engine> = {
  deno: denoEngine,
  "node:test": nodeTestEngine,
  vitest: vitestEngine,
  jest: jestEngine,
  mocha: mochaEngine,
};

export function compatEdition(image: DividedImage): Edition {
  return {
    narrow(_, driver) {
      const part = image.parts.find(({ name }) => name === driver.part);
      if (part) layout.program = { index: part.program, rules: image.programs[part.program]!.rules };
      if (!layout.program) return image;
      const { modules, coverage } = image.programs[layout.program.index]!;
      return { ...image, modules, coverage };
    },
    prepare: (_, driver) =>
      driver.part === undefined ? undefined : (session) => async () => partSuite(image, driver, session, engines),
    supervise: (invocation) => superviseParts(invocation, image),
  };
}
