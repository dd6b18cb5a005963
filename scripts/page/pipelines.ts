// What a user would save, one after the other.

const START = `import * as p from "panewise";
const scores = p.source({ time: (score) => score.at, watermark: p.boundedDelay("3m", { idleAfter: "1s" }) });
const byTeam = scores.keyBy((score) => score.team);
`;

export const scores = (amount: string): string => `${START}
export default byTeam
  .window(p.sessions("2m"), {
    trigger: p.afterWatermark({ early: p.afterCount(3), late: p.afterCount(1) }),
    allowedLateness: "5m",
    accumulation: "retracting",
  })
  .aggregate(p.sum(({ points }) => ${amount}));
`;

export const BRANCHED = `${START}
const cards = p.source({ name: "cards", time: (card) => card.at, watermark: p.boundedDelay("3m") });
const totals = byTeam.window(p.fixed("1m")).aggregate(p.sum((score) => score.points));
export default p.outputs({
  leader: totals.window(p.fixed("1h")).aggregate(p.max((pane) => pane.value)),
  bonuses: p.intervalJoin(byTeam, cards.keyBy((card) => card.team), { after: "1m" }),
  streaks: byTeam.process({ onElement: (score, key) => key.emit(score.points) }),
});
`;
