/** In Oklab, from 0 to 1. Grey text on a light page stays below it, and grey text on a dark one above. */
const LIGHT_TEXT = 0.66;

function textLightness(probe: HTMLElement): number {
  const computed = getComputedStyle(probe);
  // The colour may be in any notation. Mixed with itself, it comes back as "oklab(L a b)".
  probe.style.backgroundColor = `color-mix(in oklab, ${computed.color}, ${computed.color})`;
  return Number(/[\d.]+/.exec(computed.backgroundColor)?.[0]);
}

/**
 * Gives `target` the app's light or dark look, now and whenever it changes. Apps switch by a class, an attribute or a
 * media query, and all of those show in the colour of their text. Returns a function that reads it again.
 */
export function followColorScheme(shadow: ShadowRoot, target: HTMLElement): () => void {
  const probe = shadow.appendChild(document.createElement("span"));
  probe.className = "probe";
  function update(): void {
    const chosen = shadow.host.getAttribute("theme");
    const seen = textLightness(probe) > LIGHT_TEXT ? "dark" : "light";
    target.style.colorScheme = chosen === "light" || chosen === "dark" ? chosen : seen;
  }
  probe.addEventListener("transitionend", update);
  // No transition runs while the element is hidden, as in a closed tab.
  new ResizeObserver(update).observe(target);
  return update;
}
