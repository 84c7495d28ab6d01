import { slugify } from "@blog/slug";

/** Gives each title an address of its own. */
export class Addresses {
  readonly #uses = new Map<string, number>();

  add(title: string): string {
    const slug = slugify(title);
    const uses = (this.#uses.get(slug) ?? 0) + 1;
    this.#uses.set(slug, uses);
    return uses === 1 ? `/${slug}` : `/${slug}-${uses}`;
  }
}
