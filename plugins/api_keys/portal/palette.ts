type Rgb = readonly number[];
type Shade = "soft" | "text" | "mark";
type Look = { surface: Rgb; muted: Rgb; ink: Rgb; tint: number };

const WHITE: Rgb = [255, 255, 255];
const BLACK: Rgb = [0, 0, 0];

/** Each look's `--surface` and `--surface-muted` from tokens.css, and the way in which a colour stands out from them. */
const LIGHT: Look = { surface: WHITE, muted: [241, 243, 246], ink: BLACK, tint: 0.1 };
const DARK: Look = { surface: [22, 25, 34], muted: [31, 35, 47], ink: WHITE, tint: 0.18 };

/** WCAG asks for 4.5 for text and 3 for a control. Links get more, since a grey one at 4.5 looks disabled. */
const CONTRAST = { label: 4.5, link: 6, mark: 3 };

function parse(hex: string): Rgb {
  const digits = hex.length === 4 ? hex.replace(/\w/g, "$&$&") : hex;
  return [1, 3, 5].map((at) => Number.parseInt(digits.slice(at, at + 2), 16));
}

function toHex(color: Rgb): string {
  return `#${color.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}

function mix(from: Rgb, to: Rgb, share: number): Rgb {
  return from.map((channel, at) => Math.round(channel + ((to[at] as number) - channel) * share));
}

function luminance(color: Rgb): number {
  const [red = 0, green = 0, blue = 0] = color
    .map((channel) => channel / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(one: Rgb, other: Rgb): number {
  const levels = [luminance(one) + 0.05, luminance(other) + 0.05];
  return Math.max(...levels) / Math.min(...levels);
}

/** The colour, moved toward `ink` only as far as it must be to stand out from each background. */
function standingOut(color: Rgb, ink: Rgb, backgrounds: Rgb[], ratio: number): Rgb {
  for (let percent = 0; percent < 100; percent += 2) {
    const moved = mix(color, ink, percent / 100);
    if (backgrounds.every((background) => contrast(moved, background) >= ratio)) return moved;
  }
  return ink;
}

function shadesOn({ surface, muted, ink, tint }: Look, accent: Rgb): Record<Shade, string> {
  const soft = mix(surface, accent, tint);
  return {
    soft: toHex(soft),
    text: toHex(standingOut(accent, ink, [soft, muted], CONTRAST.link)),
    mark: toHex(standingOut(accent, ink, [surface], CONTRAST.mark)),
  };
}

/** The stylesheet's accent colours, from one `#rgb` or `#rrggbb`. Buttons keep it exactly; all else stays readable. */
export function paletteOf(hex: string): Record<string, string> {
  const accent = parse(hex);
  const [label, opposite] = contrast(accent, WHITE) >= CONTRAST.label ? [WHITE, BLACK] : [BLACK, WHITE];
  const towardLabel = mix(accent, label, 0.12);
  const hover = contrast(towardLabel, label) >= CONTRAST.label ? towardLabel : mix(accent, opposite, 0.12);
  const [light, dark] = [shadesOn(LIGHT, accent), shadesOn(DARK, accent)];
  const byLook = (shade: Shade): string => `light-dark(${light[shade]}, ${dark[shade]})`;
  return {
    "--accent": toHex(accent),
    "--accent-hover": toHex(hover),
    "--on-accent": toHex(label),
    "--accent-soft": byLook("soft"),
    "--accent-text": byLook("text"),
    "--accent-mark": byLook("mark"),
  };
}
