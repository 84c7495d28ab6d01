import type { ChildProcess } from "node:child_process";
import { removeFolder } from "../host/folders.ts";
import { join } from "../host/originals.ts";
import { isWindows } from "../host/platform.ts";
import { FrameDecoder } from "../protocol/frames.ts";
import { type Message, scratchFlag } from "../protocol/messages.ts";
import { stopSignals } from "../protocol/stopping.ts";
import type { Launch } from "./launcher.ts";
import { groupExit, killGroup, spawnGroup } from "./process-group.ts";
import { reapedFolder, reapGroup } from "./reaper.ts";

let launches = 0;

/** Runs `command`, a runtime and a binary, on this machine in a process group of its own. */
export function localLaunch(
  command: string[],
  cwd: string,
  spawn: (command: string[], cwd: string) => ChildProcess = spawnGroup,
): Launch {
  return (args, token, listener) => {
    const scratch = join(reapedFolder(), String(++launches));
    const child = spawn([...command, scratchFlag + scratch, ...args], cwd);
    const decoder = new FrameDecoder<Message>(token, listener);
    child.stdout?.on("data", (chunk: Buffer) => decoder.push(chunk));
    child.stderr?.on("data", (chunk: Buffer) => listener.raw(chunk));
    return {
      stop: (kind) => void child.kill(isWindows ? "SIGTERM" : stopSignals[kind]),
      kill: () => killGroup(child),
      exited: reapGroup(child, groupExit(child)).then((exit) => {
        decoder.end();
        removeFolder(scratch);
        return exit;
      }),
    };
  };
}
