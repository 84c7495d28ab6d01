import type { ExternalLink, ModuleImage } from "../protocol/image.ts";

/** Where another runner's rules reach into the loader. */
export const seams: {
  /** Hears of each module that is found by its file name. */
  onFound?(module: ModuleImage): void;
  /** Gives the name of a provided module that is to take a target's place. */
  replacementOf?(target: ModuleImage | string | ExternalLink): string | undefined;
} = {};
