// Runs as `probe.cjs QUESTION OUTPUT` in a runner's folder, and writes its reply to that file.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { RunnerRelease, UnusableRunner } from "../../../runtime/protocol/runner-release.ts";
import { probeJest } from "../jest/probe.ts";
import { probeMocha } from "../mocha/probe.ts";
import { runnerNames } from "../runner-project.ts";
import { tooOldMessage } from "../versions.ts";
import { probeVitest } from "../vitest/probe.ts";
import type { Outcome, Question, Reply } from "./answers.ts";
import { ExitCalled } from "./exit.ts";
import { RunnerPackage } from "./internals.ts";
import { watchReading } from "./reading.ts";

const probes = { vitest: probeVitest, jest: probeJest, mocha: probeMocha };
/** The runners set these for themselves. */
const runnersOwn = /^(VITEST|VITE_|TEST$|NO_COLOR$|FORCE_|ROLLDOWN_|TS_JEST)/;

async function main(): Promise<void> {
  const question = JSON.parse(process.argv[2]!) as Question;
  const output = process.argv[3]!;
  const { env, exit } = process;
  const before = { ...env };
  Object.assign(env, question.env);
  if (question.runner !== "mocha") env.NODE_ENV ??= "test";
  process.exit = (code) => {
    throw new ExitCalled(code);
  };
  const watcher = watchReading();
  const reply: Partial<Reply<unknown>> = {};
  try {
    reply.answer = await probe(question, watcher.addFile);
  } catch (error) {
    reply.error = stripVTControlCharacters(error instanceof Error ? error.message : String(error)).trim();
  }
  reply.reading = watcher.end();
  const changed = Object.keys(env).filter((name) => env[name] !== before[name] && !runnersOwn.test(name));
  // The dialect sets this one if the run has not.
  const isDefault = (name: string): boolean => name === "NODE_ENV" && env[name] === "test";
  reply.env = {
    ...Object.fromEntries(changed.filter((name) => !isDefault(name)).map((name) => [name, env[name]!])),
    ...question.env,
  };
  writeFileSync(output, JSON.stringify(reply));
  exit(0);
}

async function probe(
  { runner, installed, args }: Question,
  addFile: (path: string) => void,
): Promise<Outcome<unknown>> {
  const { version } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8")) as { version: string };
  const tooOld = tooOldMessage(runner, version);
  if (tooOld !== undefined) return { unusable: tooOld };
  const runnerPackage = new RunnerPackage(new RunnerRelease(runnerNames[runner], version), installed);
  try {
    return { answer: await probes[runner](runnerPackage, args, addFile), version };
  } catch (error) {
    if (error instanceof UnusableRunner) return { unusable: error.message };
    throw error;
  }
}

void main();
