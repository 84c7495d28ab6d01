// Runs global setups and their teardowns, in a file's process or in one of their own.
import { deferred } from "../../host/deferred.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { PartImage, Provision } from "../../protocol/parts.ts";
import { send } from "../channel.ts";
import type { Wrapper } from "../dialect.ts";
import { collectedInputs, unnoticed } from "../inputs/ledger.ts";
import { callBounded, neverSettles } from "../scheduler/waiting.ts";
import { loadedPart, type PartContext } from "./loaded-part.ts";

async function setUp(part: PartImage, context: PartContext): Promise<() => Promise<void>> {
  if (part.errors) throw new Error(part.errors.map(({ message }) => message).join("\n"));
  const loaded = loadedPart(part, context);
  await loaded.preload();
  return context.adapter.setUp!(loaded);
}

/** For a file on a machine where no setup can stay up for it. */
export function enclosingWrapper(setups: PartImage[], context: PartContext): Wrapper {
  const body = async (runTests: () => Promise<number>): Promise<void> => {
    const teardowns: (() => Promise<void>)[] = [];
    try {
      for (const part of setups) teardowns.push(await setUp(part, context));
      await runTests();
    } finally {
      for (const teardown of teardowns.toReversed()) await teardown();
    }
  };
  return { name: "the global setup", runCall: "", body };
}

/** For a process that only keeps a setup up, until it is cancelled. */
export function servingWrapper(part: PartImage, context: PartContext): Wrapper {
  const { session, driver, provided } = context;
  const body = async (): Promise<void> => {
    const stopped = deferred();
    session.onStop.add(stopped.resolve);
    const before = unnoticed(() => ({ ...process.env }));
    const limit = session.options.testTimeout;
    const label = `a global setup's limit of ${formatDuration(limit)}`;
    const outcome = await callBounded(() => setUp(part, context), limit, label);
    if (outcome.ended === "threw") throw outcome.error;
    if (outcome.ended === "stuck") return session.failPackage(`it ${neverSettles}`);
    if (outcome.ended !== "returned") return session.failPackage(`it went past ${label}: raise that with --timeout`);
    const Provision = { env: unnoticed(() => changesSince(before)), values: provided };
    send({ Action: "ready", Provision, Inputs: driver.trackInputs ? collectedInputs() : undefined });
    const keepAlive = setInterval(() => {}, 2 ** 30);
    await stopped.promise;
    clearInterval(keepAlive);
    await (outcome.value as () => Promise<void>)();
  };
  return { name: "it", runCall: "its files", body };
}

function changesSince(before: NodeJS.ProcessEnv): Provision["env"] {
  const names = Object.keys({ ...before, ...process.env }).filter((name) => before[name] !== process.env[name]);
  return Object.fromEntries(names.map((name) => [name, process.env[name] ?? null]));
}
