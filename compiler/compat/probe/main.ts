// Runs as `probe.cjs ORDER` in a runner's folder. It reads requests from stdin, and ends when that closes.
import { readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { writeAll } from "../../../runtime/host/descriptors.ts";
import { builtin } from "../../../runtime/host/originals.ts";
import { encodeFrames } from "../../../runtime/protocol/frames.ts";
import { RunnerRelease, UnusableRunner } from "../../../runtime/protocol/runner-release.ts";
import { unsetMark } from "../../../runtime/protocol/variable-marks.ts";
import { probeJest } from "../jest/probe.ts";
import { probeMocha } from "../mocha/probe.ts";
import { runnerNames } from "../runner-project.ts";
import { tooOldMessage } from "../versions.ts";
import { probeVitest } from "../vitest/probe.ts";
import { takeOverExit } from "./exit.ts";
import { RunnerPackage } from "./internals.ts";
import { type Description, type Order, type Reply, type Request, runningFile } from "./messages.ts";
import { Reader } from "./reading.ts";
import type { ProbeContext, Probed, Services } from "./services.ts";
import { Storer } from "./storer.ts";

const probes: Record<Order["runner"], (context: ProbeContext) => Promise<Probed<unknown>>> = {
  vitest: probeVitest,
  jest: probeJest,
  mocha: async ({ installed, args }) => ({ answer: await probeMocha(installed, args), services: {} }),
};
/** The runners set these for themselves. */
const runnersOwn = /^(VITEST|VITE_|TEST$|NO_COLOR$|FORCE_|ROLLDOWN_|TS_JEST)/;

const order = JSON.parse(process.argv[2]!) as Order;
const { env } = process;
const { closeSync, openSync } = builtin("fs");
/** It is open only during a request, as Windows cannot remove the folder of an open file. */
let running: number | undefined;
const storer = new Storer(order);
const reader = new Reader(order.scratch);
const trackedEnv = process.env;
let services: Services = {};

function serve(): void {
  const end = takeOverExit();
  const described = attempt(async () => storer.ofDescription(await describe(), reader.ownFiles()));
  let last = described.then((outcome) => send({ ...outcome, ...reader.ofConfiguration() }));
  const lines = createInterface({ input: process.stdin });
  lines.on("line", (line) => {
    last = last.then(() => answer(JSON.parse(line) as Request));
  });
  lines.on("close", end);
}

async function answer(request: Request): Promise<void> {
  announce(runnerNames[order.runner]);
  const service = services[request.kind] as (request: Request) => Promise<unknown>;
  const outcome = await attempt(async () => storer.ofAnswer(request, await service(request)));
  send({ ...outcome, ...reader.ofRequest(request.kind) });
}

async function attempt(work: () => Promise<unknown>): Promise<Pick<Reply, "answer" | "error">> {
  try {
    return { answer: await work() };
  } catch (error) {
    return { error: stripVTControlCharacters(String((error as Error | undefined)?.message ?? error)).trim() };
  }
}

/** Vite calls dozens of hooks for each module, which are too many for a message each. */
function announce(name: string): void {
  running ??= openSync(join(order.scratch, runningFile), "w");
  writeSync(running, `${name}\n`, 0);
}

function send(message: Reply): void {
  if (running !== undefined) closeSync(running);
  running = undefined;
  for (const frame of encodeFrames(order.token, message)) writeAll(1, frame);
}

async function describe(): Promise<Description<unknown>> {
  const { runner, installed, args, scratch } = order;
  const { version } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8")) as { version: string };
  const tooOld = tooOldMessage(runner, version);
  if (tooOld !== undefined) return { unusable: tooOld };
  const before = { ...env };
  Object.assign(env, order.env);
  if (runner !== "mocha") env.NODE_ENV ??= "test";
  try {
    const probed = await probes[runner]({
      installed: new RunnerPackage(new RunnerRelease(runnerNames[runner], version), installed),
      args,
      scratch,
      addSource: (path) => reader.addSource(path),
      announce,
    });
    services = probed.services;
    return { answer: probed.answer, version, env: { ...variablesSetSince(before), ...order.env } };
  } catch (error) {
    if (error instanceof UnusableRunner) return { unusable: error.message };
    throw error;
  }
}

function variablesSetSince(before: NodeJS.ProcessEnv): Record<string, string> {
  // A configuration may put another object in its place.
  const after = process.env === trackedEnv ? env : process.env;
  const changed = Object.keys({ ...before, ...after }).filter(
    (name) => after[name] !== before[name] && !runnersOwn.test(name),
  );
  // The dialect sets this one if the run has not.
  const isDefault = (name: string): boolean => name === "NODE_ENV" && after[name] === "test";
  return Object.fromEntries(changed.filter((name) => !isDefault(name)).map((name) => [name, after[name] ?? unsetMark]));
}

serve();
