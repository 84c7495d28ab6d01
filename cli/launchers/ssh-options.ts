// The user's ssh_config applies, but for what would stop a remote command or share our connection with others.
import { execFile } from "node:child_process";

/** Each option by the name that `ssh -G` prints, with the value that we need, in each way that it prints that. */
const needed: Record<string, [value: string, ...printed: string[]]> = {
  // We may use a shared connection, but one that we began would end with the run, and others' sessions with it.
  controlmaster: ["no", "false"],
  remotecommand: ["none"],
  sessiontype: ["default"],
  stdinnull: ["no"],
  forkafterauthentication: ["no"],
  // A forwarded port may be taken by the user's other sessions.
  exitonforwardfailure: ["no"],
  // It would read from our pipe.
  permitlocalcommand: ["no"],
};

const longestQuery = 10_000;

/** Only what is set otherwise is overridden, because an older ssh refuses an option that it does not know. */
export function overridesFor(settings: string): string[] {
  return settings.split(/\r?\n/).flatMap((line) => {
    const [, name = "", value = ""] = /^(\w+) (.*)$/.exec(line) ?? [];
    const accepted = Object.hasOwn(needed, name) ? needed[name] : undefined;
    return accepted && !accepted.includes(value) ? ["-o", `${name}=${accepted[0]}`] : [];
  });
}

/** The command that runs its next argument on the host. One that is not OpenSSH says nothing, and gets no options. */
export async function sshCommand([tool, ...args]: string[], host: string): Promise<string[]> {
  const settings = await new Promise<string>((resolve) => {
    const query = execFile(tool!, [...args, "-G", "--", host], { timeout: longestQuery }, (_, text) => resolve(text));
    query.stdin?.end();
  });
  return [tool!, ...args, ...overridesFor(settings), "-T", "--", host];
}
