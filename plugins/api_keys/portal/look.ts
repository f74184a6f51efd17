/** How the portal presents itself as a part of the app. */
export interface PortalLook {
  /** The app's name. */
  name?: string | undefined;
  logo?: string | undefined;
  color?: string | undefined;
  signInUrl?: string | undefined;
  returnUrl?: string | undefined;
  sampleUrl?: string | undefined;
}

export const LOOK_OPTIONS: (keyof PortalLook)[] = ["name", "logo", "color", "signInUrl", "returnUrl", "sampleUrl"];
