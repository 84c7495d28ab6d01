/** The nodes that lead back to themselves, by Tarjan's algorithm. It has its own stack, as a chain may be very long. */
export function nodesInCycles<Node>(nodes: Iterable<Node>, targetsOf: (node: Node) => Node[]): Node[] {
  const found: Node[] = [];
  /** The place of each node on `open`, or Infinity once its component is complete. */
  const places = new Map<Node, number>();
  const open: Node[] = [];
  const path: { node: Node; targets: Node[]; lowest: number; isOwnTarget: boolean }[] = [];
  const enter = (node: Node): void => {
    const targets = [...targetsOf(node)];
    places.set(node, open.length);
    path.push({ node, targets, lowest: open.length, isOwnTarget: targets.includes(node) });
    open.push(node);
  };
  const leave = (): void => {
    const { node, lowest, isOwnTarget } = path.pop()!;
    const parent = path.at(-1);
    if (parent) parent.lowest = Math.min(parent.lowest, lowest);
    if (lowest < places.get(node)!) return;
    const component = open.splice(lowest);
    for (const member of component) places.set(member, Infinity);
    if (component.length > 1 || isOwnTarget) for (const member of component) found.push(member);
  };
  for (const root of nodes) {
    if (!places.has(root)) enter(root);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const target = step.targets.pop();
      if (target === undefined) leave();
      else if (places.has(target)) step.lowest = Math.min(step.lowest, places.get(target)!);
      else enter(target);
    }
  }
  return found;
}
