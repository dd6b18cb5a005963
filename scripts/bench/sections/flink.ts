import { timedFlink } from "../flink.js";
import { inputFile, nexmarkFile } from "../inputs.js";
import { atMost, figure, JUDGED, table, verdict } from "../markdown.js";
import { benchFile } from "../places.js";
import { inTurn, type Timing, timed, timedRun } from "../processes.js";
import { requireSameOutput } from "../same-output.js";

interface Workload {
  readonly name: string;
  readonly title: string;
  readonly fileOf: (events: number) => string;
  readonly events: number;
  readonly bareLimit?: number;
}

const VISITS = { fileOf: inputFile, events: 5_000_000 };
/** Its lines are twice as long. */
const NEXMARK = { fileOf: nexmarkFile, events: 2_000_000 };

const WORKLOADS: readonly Workload[] = [
  { name: "fixed", title: "Fixed counts", ...VISITS, bareLimit: 3 },
  { name: "sliding", title: "Sliding windows", ...VISITS },
  { name: "sessions", title: "Sessions", ...VISITS, bareLimit: 4 },
  { name: "most-active", title: "Most active key", ...VISITS },
  ...[3, 5, 8, 11].map((query) => ({ name: `nexmark-q${query}`, title: `Nexmark q${query}`, ...NEXMARK })),
];
const PARALLELISMS = [1, 2];

const ROUNDS = 4;

type Contender = (file: string) => Promise<Timing>;

interface Result extends Timing {
  readonly eventsPerCpuSecond: number;
}

const fastestOf = <T extends Timing>(timings: readonly T[]): T => timings.toSorted((a, b) => a.seconds - b.seconds)[0];

const bestRateOf = (results: readonly Result[]): number => Math.max(...results.map((each) => each.eventsPerCpuSecond));

/** The contenders take turns and each one's fastest run counts, so that a spell of load on the machine favours none. */
async function race(workload: Workload, contenders: readonly Contender[], scale: number): Promise<Result[]> {
  const [fileOf, events] = [workload.fileOf, workload.events * scale];
  const fewEvents = events / 10;
  const round = (file: string): Promise<Timing[]> => inTurn(contenders, (run) => run(file));
  const fastestOn = async (file: string): Promise<Timing[]> => {
    const rounds = await inTurn(Array<string>(ROUNDS).fill(file), round);
    return contenders.map((_, index) => fastestOf(rounds.map((timings) => timings[index])));
  };
  const short = await fastestOn(fileOf(fewEvents));
  return (await fastestOn(fileOf(events))).map((long, index) => ({
    ...long,
    // The difference between a long and a short run leaves out start-up and compilation.
    eventsPerCpuSecond: (events - fewEvents) / (long.cpuSeconds - short[index].cpuSeconds),
  }));
}

export async function flinkSection(scale: number): Promise<string[]> {
  const bareLoop: Contender = (file) => timed(process.execPath, [benchFile("bare-loop.mjs"), file]);
  const [bare] = await race(WORKLOADS[0], [bareLoop], scale);
  const races = await inTurn(WORKLOADS, async (workload) => {
    const [ours, ...peers] = await race(
      workload,
      [
        (file) => timedRun(workload.name, file),
        ...PARALLELISMS.map((parallelism) => (file: string) => timedFlink(workload.name, file, parallelism)),
      ],
      scale,
    );
    const [results] = peers.map((peer) => requireSameOutput(ours.output(), peer.output()));
    return { ...workload, ours, peers, results };
  });
  const ofVisits = races.filter(({ fileOf }) => fileOf === inputFile);

  const judged = races.flatMap(({ title, bareLimit, ours, peers }) => [
    [`${title}: time against Flink`, ...atMost(ours.seconds / fastestOf(peers).seconds, 1, "×", 2)],
    ...(bareLimit
      ? [[`${title}: time against the bare loop`, ...atMost(ours.seconds / bare.seconds, bareLimit, "×", 2)]]
      : []),
  ]);
  const measured = races.map(({ title, events, results, ours, peers }) => {
    const flink = fastestOf(peers);
    return [
      title,
      figure(events * scale),
      figure(results),
      `${figure(ours.seconds, 1)} s`,
      `${figure(flink.seconds, 1)} s (${PARALLELISMS[peers.indexOf(flink)]})`,
      figure(ours.eventsPerCpuSecond),
      figure(bestRateOf(peers)),
    ];
  });
  const ratios = ofVisits.map(({ ours, peers }) => ours.eventsPerCpuSecond / bestRateOf(peers));
  const meanRatio = ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length);
  const cpuRows = [
    [
      "Events per CPU-second against Flink, geometric mean of the first four",
      `${figure(meanRatio, 2)}×`,
      "≥ 1×",
      verdict(meanRatio >= 1),
    ],
    ["The least of those four", `${figure(Math.min(...ratios), 2)}×`, "≥ 0.7×", verdict(Math.min(...ratios) >= 0.7)],
  ];
  const bareRow = [
    "Bare loop",
    figure(VISITS.events * scale),
    "",
    `${figure(bare.seconds, 1)} s`,
    "",
    figure(bare.eventsPerCpuSecond),
    "",
  ];
  return [
    table(["Whole process", ...JUDGED], [...judged, ...cpuRows]),
    table(
      [
        "Workload",
        "Events",
        "Equal results",
        "Panewise",
        "Flink (parallelism)",
        "Panewise, events per CPU-second",
        "Flink, events per CPU-second",
      ],
      [...measured, bareRow],
    ),
  ];
}
