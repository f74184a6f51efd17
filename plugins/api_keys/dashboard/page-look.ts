// The portal's script shares this type, so it imports nothing.

/** What the portal's pages are told of the app, before anyone has signed in. */
export interface PageLook {
  name?: string | undefined;
  logo?: string | undefined;
  /** Values for the stylesheet's custom properties. */
  colors: Record<string, string>;
  signInUrl?: string | undefined;
  returnUrl?: string | undefined;
  sampleUrl?: string | undefined;
}
