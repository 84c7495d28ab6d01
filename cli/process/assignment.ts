/** What a waiting process is told, in place of a working folder and arguments. */
export interface Assignment {
  cwd: string;
  args: string[];
}

/** Lets a process run more units after its first. It reads an assignment a line from this descriptor. */
export const stayFlag = "--stay";
export const assignmentsDescriptor = 3;
