import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { type ApiError, createHttpClient } from "../ui/http.js";

/** The answer of `GET /api/portal/session`. */
export interface Viewer {
  userId: string;
  org: { id: string; name: string | null } | null;
  isManager: boolean;
  canCreate: boolean;
  serviceRoles: string[];
  returnUrl: string | null;
}

export interface Session {
  /** The last one who was signed in here. */
  viewer?: Viewer;
  /** Why the pages cannot be shown. */
  error?: ApiError;
  /** Whether another user or organization has taken the place of the first. */
  hasSwitched?: boolean;
}

/** Tells one user in one organization from another. */
export function viewerId({ userId, org }: Viewer): string {
  return [userId, org?.id ?? ""].map(encodeURIComponent).join("/");
}

function afterAnswer(before: Session, viewer: Viewer): Session {
  const isOther = before.viewer && viewerId(before.viewer) !== viewerId(viewer);
  return { viewer, hasSwitched: before.hasSwitched || isOther };
}

function afterFailure(before: Session, error: ApiError): Session {
  // A fault that may pass is no reason to take away a form, or a secret that is shown once.
  const keepsPages = before.viewer && error.status !== 401 && error.status !== 403;
  return keepsPages ? before : { ...before, error };
}

/** Follows the app's session, which another tab may end or switch at any time. */
export function useSession(baseUrl: string): Session & { refresh(): void } {
  const [session, setSession] = useState<Session>({});
  const latest = useRef(0);
  const refresh = useMemo(() => {
    const http = createHttpClient(baseUrl);
    return async (): Promise<void> => {
      const turn = ++latest.current;
      const update = await http.request<Viewer>("GET", "/api/portal/session").then(
        (viewer) => (before: Session) => afterAnswer(before, viewer),
        (error: ApiError) => (before: Session) => afterFailure(before, error),
      );
      if (turn === latest.current) setSession(update);
    };
  }, [baseUrl]);
  useEffect(() => {
    const unmounted = new AbortController();
    const onReturn = (): unknown => document.hidden || refresh();
    addEventListener("focus", onReturn, { signal: unmounted.signal });
    document.addEventListener("visibilitychange", onReturn, { signal: unmounted.signal });
    refresh();
    return () => unmounted.abort();
  }, [refresh]);
  return { ...session, refresh };
}
