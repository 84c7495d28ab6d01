import { intercept, type Patchable } from "../../../host/intercept.ts";
import { type Bubble, currentBubble } from "./bubble.ts";

/** Takes the place of a call that is made in a bubble. `call` makes the real one. */
export type InBubble = (bubble: Bubble, args: any[], call: (args: unknown[]) => any, receiver: any) => unknown;

/** Changes what some functions do in a bubble. Anywhere else they stay as they are. */
export function patch(owner: Patchable | undefined, names: string | string[], around: InBubble): void {
  for (const name of [names].flat()) {
    intercept(owner, name, (call, args, receiver) => {
      const bubble = currentBubble();
      return bubble ? around(bubble, args, call, receiver) : call(args);
    });
  }
}
