const codes = { red: 31, green: 32, yellow: 33, cyan: 36, dim: 2, bold: 1 };

export type Style = keyof typeof codes;
export type Paint = (style: Style | undefined, text: string) => string;

export function palette(colour: boolean): Paint {
  if (!colour) return (_, text) => text;
  return (style, text) => (style ? text.replace(/[^\n]+/g, `\x1b[${codes[style]}m$&\x1b[0m`) : text);
}
