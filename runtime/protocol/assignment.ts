// How a process that waits is given a unit. Suite files speak this too: add to it, and change nothing.

/** What a waiting process is told, in place of a working folder and arguments. */
export interface Assignment {
  cwd: string;
  args: string[];
}

/** The script that starts a binary on Node, from V8's cached code. */
export const starterName = "start-binary.cjs";
/** Lets a process run more units after its first. It reads an assignment a line from this descriptor. */
export const stayFlag = "--stay";
export const assignmentsDescriptor = 3;
