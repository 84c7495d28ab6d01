import { readFileSync } from "node:fs";
import type { FileKind } from "../../runtime/host/unpack.ts";
import type { EmbeddedFile } from "../../runtime/protocol/image.ts";
import { BuildError } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";

export interface Fixture extends FileKind {
  file: string;
  /** Missing for an empty folder. */
  size?: number;
}

export interface FixtureContent extends Omit<EmbeddedFile, "data"> {
  /** A folder has none. */
  bytes?: Buffer;
}

/** `path` is its path in a binary. */
export function readFixture({ file, size, ...kind }: Fixture, path: string, files: Files): FixtureContent {
  try {
    // The second attempt is for its error.
    const bytes = size === undefined ? undefined : (files.read(file)?.bytes ?? readFileSync(file));
    return { path, ...kind, bytes };
  } catch (error) {
    throw new BuildError({
      file,
      message: `cannot embed this file (${(error as NodeJS.ErrnoException).code}): check its permissions`,
    });
  }
}
