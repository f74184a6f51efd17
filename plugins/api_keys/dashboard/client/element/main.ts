import { h, render } from "preact";
import { type PageRoot, PageRootContext } from "../ui/page-root.js";
import { followColorScheme } from "./color-scheme.js";
import { Embedded } from "./embedded.js";
import { embeddedRoot } from "./embedded-root.js";

/** The text of element.css, which the build puts here. */
declare const STYLES: string;

// Unlike a <style> or a <link>, this needs nothing of the app's Content-Security-Policy.
const sheet = new CSSStyleSheet();
sheet.replaceSync(STYLES);

class ApiKeysElement extends HTMLElement {
  static observedAttributes = ["src", "theme"];

  readonly #container = document.createElement("div");
  readonly #root: PageRoot;
  readonly #updateColorScheme: () => void;

  constructor() {
    super();
    const shadow = this.attachShadow({ mode: "open" });
    shadow.adoptedStyleSheets = [sheet];
    const boundary = shadow.appendChild(document.createElement("div"));
    boundary.className = "boundary";
    boundary.lang = "en";
    boundary.appendChild(this.#container).className = "pages stack";
    this.#root = embeddedRoot(shadow);
    this.#updateColorScheme = followColorScheme(shadow, this.#container);
  }

  // Vue and Svelte set a property where there is one, and React 19 too.
  get src(): string {
    return this.getAttribute("src") ?? "";
  }

  set src(value: string | null | undefined) {
    this.setAttribute("src", value ?? "");
  }

  connectedCallback(): void {
    // A dialog that was moved is no longer modal.
    this.#container.querySelector("dialog")?.close();
    this.#update();
  }

  disconnectedCallback(): void {
    this.#update();
  }

  attributeChangedCallback(): void {
    this.#update();
  }

  /** Waits a moment, so that an element that is only being moved keeps its form, or its secret. */
  #update(): void {
    queueMicrotask(() => {
      const container = this.#container;
      const content = h(Embedded, { src: this.getAttribute("src"), container });
      this.#updateColorScheme();
      render(this.isConnected ? h(PageRootContext.Provider, { value: this.#root }, content) : null, container);
    });
  }
}

if (!customElements.get("api-keys")) customElements.define("api-keys", ApiKeysElement);
