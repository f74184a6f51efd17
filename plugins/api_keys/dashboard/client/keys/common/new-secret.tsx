import type { VNode } from "preact";
import type { IssuedKey, RotatedKey } from "../../../../../../schema/generated/keys.js";
import { useLoad } from "../../ui/hooks.js";
import { Card, CopyButton, LinkButton, Loaded, Notice, PageHeader } from "../../ui/index.js";
import { useShell } from "../shell.js";
import { ScopeChips } from "./badges.js";
import { curlLine } from "./curl-line.js";
import { formatDateTime } from "./format.js";

/** The only view of a secret. It lives in this component's props, and goes when the view does. */
export function NewSecret({ issued }: { issued: IssuedKey | RotatedKey }): VNode {
  const { links, sampleRequest } = useShell();
  const sample = useLoad(() => sampleRequest(issued), [issued.id]);
  const oldEndsAt = "previousKeyExpiresAt" in issued ? issued.previousKeyExpiresAt : undefined;
  return (
    <div class="key-view key-narrow">
      <PageHeader title={oldEndsAt ? "Key rotated" : "Key created"} />
      <Card title={issued.name} description={<ScopeChips scopes={issued.scopes} />}>
        <Notice tone="warning">
          <p>
            <strong>Copy this key now.</strong> It will not be shown again.
            {issued.type === "secret" && " Keep it as you would a password."}
          </p>
        </Notice>
        <div class="key-copyable">
          <pre>{issued.key}</pre>
          <CopyButton small variant="primary" text={issued.key} label="Copy key" />
        </div>
        {oldEndsAt && (
          <p>
            {oldEndsAt > issued.createdAt
              ? `The old key works until ${formatDateTime(oldEndsAt)}.`
              : "The old key has stopped working."}
          </p>
        )}
      </Card>
      <Loaded from={sample}>
        {({ url, description }) => {
          const line = curlLine(url, issued);
          return (
            <Card title="Try it" description={description}>
              <div class="key-copyable">
                <pre>{line}</pre>
                <CopyButton small text={line} label="Copy command" />
              </div>
              {issued.allowedIps && <p class="muted">Run it from {issued.allowedIps.join(" or ")}.</p>}
              {!issued.enabled && <p class="muted">The key is paused, as the old one was. Resume it first.</p>}
            </Card>
          );
        }}
      </Loaded>
      <div class="row">
        <LinkButton variant="primary" href={links.key(issued.id)}>
          I have saved it
        </LinkButton>
      </div>
    </div>
  );
}
