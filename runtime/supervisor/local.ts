import { removeFolder } from "../host/folders.ts";
import { join } from "../host/originals.ts";
import { FrameDecoder } from "../protocol/frames.ts";
import { type Message, scratchFlag } from "../protocol/messages.ts";
import type { Launch } from "./launcher.ts";
import { groupExit, killGroup, spawnBinary, stopBinary } from "./process-group.ts";
import { reapedFolder, reapGroup } from "./reaper.ts";

let launches = 0;

export function newScratchPath(): string {
  return join(reapedFolder(), String(++launches));
}

/** Runs `command`, a runtime and a binary, on this machine in a process group of its own. */
export function localLaunch(command: string[], cwd: string, spawn: typeof spawnBinary = spawnBinary): Launch {
  return ({ args, input, token }, listener) => {
    const scratch = newScratchPath();
    const child = spawn([...command, scratchFlag + scratch, ...args], cwd, input);
    const decoder = new FrameDecoder<Message>(token, listener);
    child.stdout?.on("data", (chunk: Buffer) => decoder.push(chunk));
    child.stderr?.on("data", (chunk: Buffer) => listener.raw(chunk));
    return {
      stop: (kind) => stopBinary(child, scratch, kind),
      kill: () => killGroup(child),
      exited: reapGroup(child, groupExit(child)).then((exit) => {
        decoder.end();
        removeFolder(scratch);
        return exit;
      }),
    };
  };
}
