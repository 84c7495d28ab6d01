import { readFileSync } from "node:fs";
import type { EmbeddedFile } from "../../runtime/protocol/image.ts";
import { BuildError } from "../diagnostic.ts";
import type { Files } from "../disk/files.ts";

export interface Fixture {
  file: string;
  /** Missing for an empty folder. */
  size?: number;
  executable?: boolean;
}

export interface FixtureContent extends Omit<EmbeddedFile, "data"> {
  /** A folder has none. */
  bytes?: Buffer;
}

/** `path` is its path in a binary. */
export function readFixture({ file, size, executable }: Fixture, path: string, files: Files): FixtureContent {
  try {
    // The second attempt is for its error.
    const bytes = size === undefined ? undefined : (files.read(file)?.bytes ?? readFileSync(file));
    return { path, executable, bytes };
  } catch (error) {
    throw new BuildError({
      file,
      message: `cannot embed this file (${(error as NodeJS.ErrnoException).code}): check its permissions`,
    });
  }
}
