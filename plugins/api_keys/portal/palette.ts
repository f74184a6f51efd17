type Rgb = readonly number[];
type Look = { surface: Rgb; muted: Rgb; ink: Rgb; tint: number };

const WHITE: Rgb = [255, 255, 255];
const BLACK: Rgb = [0, 0, 0];
const SLATE: Rgb = [113, 128, 150];

/** Each look's `--surface` and `--surface-muted` from tokens.css, and the way in which a colour stands out from them. */
const LIGHT: Look = { surface: WHITE, muted: [241, 243, 246], ink: BLACK, tint: 0.1 };
const DARK: Look = { surface: [22, 25, 34], muted: [31, 35, 47], ink: WHITE, tint: 0.18 };

/** WCAG asks for 4.5 for text and 3 for a control. Links get more, since a grey one at 4.5 looks disabled. */
const CONTRAST = { label: 4.5, link: 6, mark: 3, fill: 2 };
/** Between a colour's strongest channel and its weakest, out of 255. */
const MAX_GREY_SPREAD = 40;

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

/** A black button on a dark page, or a white one on a light page, would pass for a plain one. */
function fillOn({ surface, ink }: Look, color: Rgb): Rgb {
  const isGrey = Math.max(...color) - Math.min(...color) < MAX_GREY_SPREAD;
  return isGrey && contrast(color, surface) < CONTRAST.fill ? mix(ink, color, 0.08) : color;
}

function tokensOn(look: Look, color: Rgb): Record<string, Rgb> {
  const { surface, muted, ink, tint } = look;
  const fill = fillOn(look, color);
  const [label, opposite] = contrast(fill, WHITE) >= CONTRAST.label ? [WHITE, BLACK] : [BLACK, WHITE];
  const towardLabel = mix(fill, label, 0.12);
  const soft = mix(surface, fill, tint);
  const mark = standingOut(fill, ink, [surface], CONTRAST.mark);
  const [red = 0, green = 0, blue = 0] = fill;
  return {
    "--accent": fill,
    "--accent-hover": contrast(towardLabel, label) >= CONTRAST.label ? towardLabel : mix(fill, opposite, 0.12),
    "--on-accent": label,
    "--accent-soft": soft,
    "--accent-text": standingOut(fill, ink, [soft, muted], CONTRAST.link),
    "--accent-mark": mark,
    // In a chart, red and orange stand for requests that were denied.
    "--chart": red > 1.3 * Math.max(green, blue) ? SLATE : mark,
  };
}

/** The stylesheet's accent colours, from one `#rgb` or `#rrggbb`, with each text readable in both looks. */
export function paletteOf(hex: string): Record<string, string> {
  const dark = tokensOn(DARK, parse(hex));
  const pairs = Object.entries(tokensOn(LIGHT, parse(hex)));
  return Object.fromEntries(
    pairs.map(([token, light]) => [token, `light-dark(${toHex(light)}, ${toHex(dark[token] as Rgb)})`]),
  );
}
