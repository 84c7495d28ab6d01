// What Linux tells of a process, which may have ended by the time it is asked about.
import { existsSync, readdirSync, readFileSync } from "node:fs";

function readProcessFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "latin1");
  } catch {
    return "";
  }
}

/** The live processes whose environment has this `NAME=value`. */
export function processesWith(variable) {
  if (!existsSync("/proc")) return [];
  const pids = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  return pids.filter((pid) => readProcessFile(pid, "environ").includes(`${variable}\0`)).map(Number);
}

export function commandLineOf(pid) {
  return readProcessFile(pid, "cmdline").replaceAll("\0", " ");
}

/** Whether none of its threads runs, or waits for a core or the disk. */
export function isAsleep(pid) {
  try {
    const threads = readdirSync(`/proc/${pid}/task`);
    return threads.every((thread) => !/^State:\s*[RD]/m.test(readProcessFile(pid, `task/${thread}/status`)));
  } catch {
    return true;
  }
}

/** The most memory that a process has held so far, or undefined once it has ended. */
export function peakMemoryKiB(pid) {
  const match = /VmHWM:\s*(\d+)/.exec(readProcessFile(pid, "status"));
  return match ? Number(match[1]) : undefined;
}

export function killIfAlive(pid) {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
