import { builtin, dirname, mkdirSync, writeFileSync } from "./originals.ts";

const { symlinkSync } = builtin("fs");

/** What a file that has travelled is, besides its content. */
export interface FileKind {
  executable?: boolean;
  /** Set if it is a link to another that travels with it: the way there from its folder. */
  link?: string;
}

/** Without `content` it makes a folder. Where a link cannot be made, as on Windows, a copy stands for it. */
export function unpackFile(target: string, content: Buffer | undefined, { executable, link }: FileKind): void {
  mkdirSync(content ? dirname(target) : target, { recursive: true });
  if (!content || (link !== undefined && tryLink(link, target))) return;
  writeFileSync(target, content, { mode: executable ? 0o755 : 0o644 });
}

function tryLink(way: string, path: string): boolean {
  try {
    symlinkSync(way, path, "file");
    return true;
  } catch {
    return false;
  }
}
