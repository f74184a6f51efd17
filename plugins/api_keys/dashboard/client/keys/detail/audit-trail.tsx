import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyEvent, KeyRecord } from "../../../../../../schema/generated/keys.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import type { Page } from "../../ui/http.js";
import { Button, Card, ErrorNotice, Loaded, RelativeTime } from "../../ui/index.js";
import type { Names } from "../common/names.js";
import { useShell } from "../shell.js";
import { eventText, reasonText } from "./event-text.js";

const FIRST_PAGE_SIZE = 8;
const LATER_PAGE_SIZE = 25;

export function AuditTrail({ record, names }: { record: KeyRecord; names: Names }): VNode {
  const { api } = useShell();
  const [extended, setExtended] = useState<Page<KeyEvent>>();
  const newest = useLoad(() => {
    setExtended(undefined);
    return api.events(record.id, { limit: FIRST_PAGE_SIZE });
  }, [record]);
  const extend = useAction(async (shown: Page<KeyEvent>) => {
    const { items, next } = await api.events(record.id, {
      limit: LATER_PAGE_SIZE,
      after: shown.next ?? undefined,
    });
    setExtended({ items: [...shown.items, ...items], next });
  });
  return (
    <Card title="Audit trail">
      <Loaded from={{ ...newest, data: extended ?? newest.data }}>
        {(shown) => (
          <>
            {shown.items.length === 0 && <p class="muted">No events are on record.</p>}
            <ol class="key-trail">
              {shown.items.map((event) => (
                <li key={event.id}>
                  <p>
                    {eventText(event)}
                    {event.reason && ` (${reasonText(event.reason)})`}
                  </p>
                  <p class="muted">
                    <RelativeTime value={event.createdAt} />
                    {names.actorOf(event) && ` by ${names.actorOf(event)}`}
                    {event.ip && ` from ${event.ip}`}
                  </p>
                </li>
              ))}
            </ol>
            <ErrorNotice error={extend.error} />
            {shown.next && (
              <Button small isBusy={extend.isBusy} onClick={() => extend.run(shown)}>
                Show older events
              </Button>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
