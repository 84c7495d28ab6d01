// In a worker or a forked process, one module is the main one.
import type { ModuleImage } from "../protocol/image.ts";

let mainModule: ModuleImage | undefined;

export function setMainModule(image: ModuleImage | undefined): void {
  mainModule = image;
}

export function isMainModule(image: ModuleImage): boolean {
  return image === mainModule;
}

export function hasMainModule(): boolean {
  return mainModule !== undefined;
}
