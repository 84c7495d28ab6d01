// Real OpenSSH servers on loopback, with throwaway keys.
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { findTool } from "./tools.js";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function descendants(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);
  return children
    .filter((child) => readFileSync(`/proc/${child}/comm`, "utf8").startsWith("sshd"))
    .flatMap((child) => [child, ...descendants(child)]);
}

/**
 * Starts a server for each name. `ssh` is the command that knows them, and the host `down`, where nothing listens.
 * Each prints a banner, has its own temporary folder, and tells its name in HOST.
 */
export async function startHosts(sandbox, names) {
  const dir = join(sandbox.base, "ssh dir");
  const path = (name) => join(dir, name);
  mkdirSync(dir);
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  for (const key of ["host", "user"])
    await sandbox.expect(0, ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", path(key)]);
  const hosts = {};
  for (const name of names) {
    const port = await freePort();
    const tmp = path(`${name}-tmp`);
    mkdirSync(tmp);
    const settings = [
      `ListenAddress 127.0.0.1:${port}`,
      `HostKey "${path("host")}"`,
      `AuthorizedKeysFile "${path("user.pub")}"`,
      `SetEnv HOST=${name} "TMPDIR=${tmp}" "HOME=${dir}" SANDBOX=${sandbox.base} "PATH=${sandbox.env.PATH}"`,
      `ForceCommand printf 'Welcome\\n{"Action":"pass"} without a newline'; eval "$SSH_ORIGINAL_COMMAND"`,
      "PidFile none",
      "StrictModes no",
      "UsePAM no",
    ];
    sandbox.write({ [`../ssh dir/${name}.conf`]: settings.join("\n") });
    const server = sandbox.start([findTool("sshd"), "-D", "-e", "-f", path(`${name}.conf`)], { limit: 600_000 });
    await server.printed(/Server listening/);
    const kill = async () => {
      if (server.child.signalCode) return;
      for (const pid of [server.child.pid, ...descendants(server.child.pid)]) process.kill(pid, "SIGKILL");
      await once(server.child, "exit");
    };
    hosts[name] = { port, tmp, kill, logins: () => server.output.stderr.split("Accepted publickey").length - 1 };
  }
  const entries = Object.entries({ ...hosts, down: { port: await freePort() } }).map(
    ([name, { port }]) => `Host ${name}\n Port ${port}`,
  );
  const shared = [
    "HostName 127.0.0.1",
    `User ${userInfo().username}`,
    `IdentityFile "${path("user")}"`,
    `UserKnownHostsFile "${path("known")}"`,
    "HostKeyAlias test",
  ];
  sandbox.write({
    "../ssh dir/known": `test ${readFileSync(path("host.pub"))}`,
    "../ssh dir/config": [...entries, "Host *", ...shared, "StrictHostKeyChecking yes", "BatchMode yes"].join("\n"),
  });
  return {
    hosts,
    ssh: `ssh -F '${path("config")}'`,
    stop: () => Promise.all(Object.values(hosts).map((host) => host.kill())),
  };
}
