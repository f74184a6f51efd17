import type { ComponentChildren, VNode } from "preact";
import type { PageLook } from "../../page-look.js";
import type { ApiError } from "../ui/http.js";
import { Button, EmptyState, LinkButton, PageHeader } from "../ui/index.js";

/** Stands in for the pages. */
export function Message(props: { title: string; action?: ComponentChildren; children: ComponentChildren }): VNode {
  return (
    <div class="key-view">
      <PageHeader title="API keys" />
      <div role="alert">
        <EmptyState {...props} />
      </div>
    </div>
  );
}

interface Props {
  error: ApiError;
  look: Pick<PageLook, "name" | "signInUrl">;
  wasSignedIn: boolean;
  onRetry(): void;
}

/** Says why there are no pages to show, and what to do about it. */
export function Closed({ error, look: { name, signInUrl }, wasSignedIn, onRetry }: Props): VNode {
  const retry = <Button onClick={onRetry}>Try again</Button>;
  if (error.status === 401) {
    // Loading the page anew lets a login in front of it take over.
    const signIn = signInUrl ? (
      <LinkButton variant="primary" href={signInUrl}>
        Sign in
      </LinkButton>
    ) : (
      <Button onClick={() => location.reload()}>Reload the page</Button>
    );
    return (
      <Message title={wasSignedIn ? "Your session has ended" : "You are signed out"} action={signIn}>
        Sign in{name && ` to ${name}`} to manage your API keys.
      </Message>
    );
  }
  if (error.status === 403) {
    return (
      <Message title="You do not have access" action={retry}>
        {error.code === "NOT_A_MEMBER"
          ? "You are not a member of this organization. Switch to another, or ask one of its admins to add you."
          : "This account cannot manage API keys."}
      </Message>
    );
  }
  return (
    <Message title="Your keys could not be loaded" action={retry}>
      {error.message}
    </Message>
  );
}
