// A real Slurm with two nodes, in a network namespace of its own.
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { join } from "node:path";
import { findTool } from "./tools.js";
import { until } from "./until.js";

/** Returns `inside`, the prefix that runs a command where it can reach the cluster. */
export async function startSlurm(sandbox) {
  const dir = join(sandbox.base, "slurm");
  const path = (name) => join(dir, name);
  const nodes = ["n1", "n2"];
  for (const name of ["state", ...nodes]) mkdirSync(path(name), { recursive: true });
  chmodSync(sandbox.base, 0o755);
  writeFileSync(path("munge.key"), randomBytes(128), { mode: 0o400 });
  const settings = [
    "ClusterName=test",
    `SlurmctldHost=${hostname().split(".")[0]}(127.0.0.1)`,
    "SlurmUser=root",
    `AuthInfo=socket=${path("munge.socket")}`,
    `StateSaveLocation=${path("state")}`,
    `SlurmdSpoolDir=${path("%n")}`,
    `SlurmctldPidFile=${path("slurmctld.pid")}`,
    `SlurmdPidFile=${path("%n.pid")}`,
    "ProctrackType=proctrack/linuxproc",
    "TaskPlugin=task/none",
    "MpiDefault=none",
    "ReturnToService=2",
    "SlurmdParameters=config_overrides",
    "SchedulerParameters=sched_interval=1,sched_min_interval=0",
    ...nodes.map(
      (node, index) => `NodeName=${node} NodeHostname=localhost NodeAddr=127.0.0.1 Port=${17_001 + index} CPUs=1`,
    ),
    `PartitionName=all Nodes=${nodes} Default=YES State=UP`,
  ];
  writeFileSync(path("slurm.conf"), settings.join("\n"));
  sandbox.env.SLURM_CONF = path("slurm.conf");

  const limit = 600_000;
  const network = "ip link set lo up && ip addr add 127.0.0.2/8 dev lo && echo ready && exec sleep 600";
  const holder = sandbox.start(["unshare", "-n", "sh", "-c", network], { limit });
  await holder.printed(/ready/);
  const inside = ["nsenter", `--net=/proc/${holder.child.pid}/ns/net`];
  const daemon = (name, ...args) => sandbox.start([...inside, findTool(name), ...args], { limit });
  const mungeFiles = [
    `--socket=${path("munge.socket")}`,
    `--key-file=${path("munge.key")}`,
    `--pid-file=${path("munge.pid")}`,
    `--seed-file=${path("munge.seed")}`,
  ];
  const munge = daemon("munged", "--foreground", "--force", ...mungeFiles);
  await munge.printed(/Created \d+ work thread/);
  const daemons = [daemon("slurmctld", "-D"), ...nodes.map((node) => daemon("slurmd", "-D", "-N", node))];
  const ask = async (...command) => (await sandbox.run([...inside, ...command])).stdout.trim();
  await until(
    async () => (await ask("sinfo", "-h", "-o", "%D %t")) === "2 idle",
    () => `two idle nodes\n${daemons.map(({ output }) => output.stderr).join("\n")}`,
  );
  const stop = async () => {
    for (const { child, done } of [...daemons.toReversed(), munge, holder]) {
      child.kill("SIGTERM");
      await done;
    }
  };
  return { inside, ask, stop };
}
