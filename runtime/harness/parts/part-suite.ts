// From a part to the suite that the harness runs: one test, or else some global setups.
import { chdir, mkdirSync, process } from "../../host/originals.ts";
import { layout, locate } from "../../loader/layout.ts";
import { watchReach } from "../../loader/reach.ts";
import { moduleAt } from "../../loader/registry.ts";
import type { Driver } from "../../protocol/messages.ts";
import { type DividedImage, type PartImage, type Provision, type Runner, withRoot } from "../../protocol/parts.ts";
import { unsetMark } from "../../protocol/variable-marks.ts";
import type { Case } from "../dialect.ts";
import type { Test } from "../scheduler/running-test.ts";
import type { Session } from "../scheduler/session.ts";
import type { Suite } from "../scheduler/suite.ts";
import type { RunnerAdapter } from "./adapter.ts";
import { describePartError } from "./failure.ts";
import { FileRun } from "./file-run.ts";
import { receive, setupWrapper } from "./global-setup.ts";
import { variableFiller } from "./listed-variables.ts";
import { loadedPart, type PartContext } from "./loaded-part.ts";
import type { Shortcuts } from "./shortcuts.ts";
import { reportTypeTests } from "./type-tests.ts";

export function partSuite(
  image: DividedImage,
  driver: Partial<Driver>,
  session: Session,
  adapters: Record<Runner, RunnerAdapter>,
  shortcuts: Shortcuts | undefined,
): Suite {
  const partNamed = (name: string): PartImage => image.parts.find((part) => part.name === name)!;
  const part = partNamed(driver.part!);
  const { runner, root, env = {} } = image.programs[part.program]!;
  const { provisions = {} } = driver;
  enterFolder(locate(root));
  const parts = driver.setups?.names.map(partNamed) ?? [part];
  const withVariables = variableFiller([env, ...parts.map(({ program }) => image.programs[program]!.config)]);
  const adapter = adapters[runner];
  const context: PartContext = { image, driver, session, adapter, provided: {}, withVariables, shortcuts };
  if (driver.trackInputs) watchReach(parts.flatMap(rootsOf).map(moduleAt));
  const ofConfig = provisionOf(withVariables(withRoot(env, layout.root)));
  for (const provision of [ofConfig, ...Object.values(provisions)]) receive(provision, context);
  if (part.module === undefined) return { cases: [], wrapper: setupWrapper(parts, context), emptyFiles: [] };
  const emptyFiles: string[] = [];
  return { cases: [caseOf(part, context, emptyFiles)], emptyFiles };
}

function provisionOf(env: Record<string, string>): Provision {
  const changes = Object.entries(env).map(([name, value]) => [name, value === unsetMark ? null : value]);
  return { env: Object.fromEntries(changes), values: {} };
}

function rootsOf({ module, roles }: PartImage): number[] {
  return [module ?? [], ...Object.values(roles)].flat();
}

function enterFolder(folder: string): void {
  if (!layout.checkout) mkdirSync(folder, { recursive: true });
  chdir(folder);
  process.env.PWD = folder;
}

function caseOf(part: PartImage, context: PartContext, emptyFiles: string[]): Case {
  const body = async (test: Test): Promise<void> => {
    const file = new FileRun(test, part);
    if (part.errors && !part.typeTests) return part.errors.forEach((error) => file.root.fail(describePartError(error)));
    const loaded = loadedPart(part, context);
    const { path } = loaded.module;
    await file.follow(async () =>
      part.typeTests ? reportTypeTests(file.root, path, part) : context.adapter.run(file, loaded),
    );
    const hasRunAny = part.focus ? file.hasMetFocus : file.hasTests;
    if (!hasRunAny && !file.root.hasFailed) emptyFiles.push(path);
  };
  return { name: part.name, isBenchmark: part.isBenchmark, isPart: true, body };
}
