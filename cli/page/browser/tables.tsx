import type { ComponentChildren, JSX } from "preact";
import { useRef } from "preact/hooks";
import type { PaneRow, ShardRow, View } from "../view.js";
import { useSteady } from "./hooks.js";
import { boundsText, clock, keyLabel, lagText, span, watermarkText } from "./text.js";

/** It takes the focus, so that the keyboard can scroll it. */
function Scroller({ label, children }: { label: string; children: ComponentChildren }): JSX.Element {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable
    <section class="scroller rows" tabIndex={0} aria-label={label}>
      {children}
    </section>
  );
}

function Head({ names }: { names: readonly string[] }): JSX.Element {
  return (
    <thead>
      <tr>
        {names.map((name) => (
          <th key={name}>{name}</th>
        ))}
      </tr>
    </thead>
  );
}

export function Panes({ panes, onChoose }: { panes: readonly PaneRow[]; onChoose(key: string): void }): JSX.Element {
  const body = useRef<HTMLTableSectionElement>(null);
  const rows = useSteady(panes, body);
  const hasOutputs = rows.some(({ output }) => output !== undefined);
  // One stop for Tab however many rows there are, and the arrows within it.
  const move = (event: KeyboardEvent): void => {
    const row = (event.target as HTMLElement).closest("tr");
    const next =
      event.key === "ArrowDown" ? row?.nextElementSibling : event.key === "ArrowUp" && row?.previousElementSibling;
    if (!next) return;
    event.preventDefault();
    next.querySelector("button")?.focus();
  };
  return (
    <section id="panes">
      <h2>Latest panes</h2>
      {rows.length === 0 ? (
        <p class="none">None has been seen yet.</p>
      ) : (
        <Scroller label="Panes, newest first">
          <table>
            <Head names={["Key", "Timing", "Value", ...(hasOutputs ? ["Output"] : []), "Window", "Sent"]} />
            <tbody ref={body}>
              {rows.map(({ id, atMs, output, key, bounds, kind, isPartial, value }, index) => (
                <tr key={id}>
                  <td>
                    <button
                      type="button"
                      tabIndex={index === 0 ? 0 : -1}
                      onClick={() => onChoose(key)}
                      onKeyDown={move}
                    >
                      {keyLabel(key)}
                    </button>
                  </td>
                  <td class={kind}>{isPartial ? `${kind}, partial` : kind}</td>
                  <td class="value">{value}</td>
                  {hasOutputs && <td>{output}</td>}
                  <td class="bounds">{boundsText(bounds)}</td>
                  <td class="sent">{clock(atMs)}</td>
                </tr>
              ))}
            </tbody>
          </table>
        </Scroller>
      )}
    </section>
  );
}

export function Rejects({ view: { rejects, rejectsNote, overview } }: { view: View }): JSX.Element {
  const counts = overview?.rejectCounts.map(([reason, count]) => `${count.toLocaleString("en-US")} ${reason}`);
  return (
    <section id="rejects">
      <div class="heading">
        <h2>Rejects</h2>
        <p>{counts?.join(", ")}</p>
      </div>
      {(rejectsNote || rejects.length === 0) && <p class="none">{rejectsNote ?? "None."}</p>}
      {rejects.length > 0 && (
        <Scroller label="Rejected records">
          <ul>
            {rejects.map(({ id, reason, message, origin, record }) => (
              <li key={id}>
                <p>
                  <strong class="dropped">{reason}</strong> {message} <small>from {origin}</small>
                </p>
                <pre>{record}</pre>
              </li>
            ))}
          </ul>
        </Scroller>
      )}
    </section>
  );
}

export function Shards({ shards, nowMs }: { shards: readonly ShardRow[]; nowMs: number }): JSX.Element {
  return (
    <section id="shards">
      <h2>Shards</h2>
      {shards.length === 0 ? (
        <p class="none">None has had a record.</p>
      ) : (
        <Scroller label="Shards that have had records">
          <table>
            <Head names={["Shard", "Lag", "Event time reached", "Last record"]} />
            <tbody>
              {shards.map(({ name, estimate, lastArrivalMs, holdsWatermark }) => (
                <tr key={name}>
                  <td>
                    {name} {holdsWatermark && <small class="watermark">holds the watermark</small>}
                  </td>
                  <td>{lagText(estimate, nowMs)}</td>
                  <td>{watermarkText(estimate)}</td>
                  <td>{span(nowMs - lastArrivalMs)} ago</td>
                </tr>
              ))}
            </tbody>
          </table>
        </Scroller>
      )}
    </section>
  );
}
