import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { colourOf, Empty, Swatch } from './parts.js';

const AXIS = { stroke: '#7d8894', grid: { stroke: '#7d889428', width: 1 }, ticks: { show: false } };
const HEIGHT = 160;
const LEAST_SPAN_MS = 20_000;

interface ChartProps {
  readonly title: string;
  readonly names: readonly string[];
  readonly timesMs: readonly number[];
  /** One list for each name, with `null` for a gap. */
  readonly series: readonly (readonly (number | null)[])[];
  readonly format: (value: number) => string;
  /** The distances that the grid's lines may be apart, in rising order. */
  readonly steps: number[];
  readonly whenEmpty: string;
}

/** Its legend has the newest values, or those under the pointer. */
export function Chart(props: ChartProps): JSX.Element {
  const { title, names, series, format } = props;
  const [pointed, setPointed] = useState<number>();
  const shownOf = (stage: number): string => {
    const value = series[stage]?.at(pointed ?? -1);
    return typeof value === 'number' ? format(value) : '–';
  };
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {series.some((values) => values.some((value) => value !== null)) ? (
        <>
          <Plot key={names.join()} {...props} onPoint={setPointed} />
          <ul class="legend">
            {names.map((name, stage) => (
              <li key={stage} title={name}>
                <Swatch stage={stage} /> <span>{name}</span> <b>{shownOf(stage)}</b>
              </li>
            ))}
          </ul>
        </>
      ) : (
        <Empty>{props.whenEmpty}</Empty>
      )}
    </section>
  );
}

interface PlotProps extends ChartProps {
  readonly onPoint: (index: number | undefined) => void;
}

function Plot(props: PlotProps): JSX.Element {
  const { timesMs, series } = props;
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const first = useRef(props);
  useEffect(() => {
    const element = box.current as HTMLDivElement;
    plot.current = new uPlot(optionsOf(first.current, element.clientWidth), undefined, element);
    const resizing = new ResizeObserver(() => plot.current?.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizing.observe(element);
    return () => {
      resizing.disconnect();
      plot.current?.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setData([[...timesMs], ...series.map((values) => [...values])]), [timesMs, series]);
  return <div ref={box} />;
}

function optionsOf({ names, format, steps, onPoint }: PlotProps, width: number): uPlot.Options {
  const lines = names.map(
    (_, stage): uPlot.Series => ({
      stroke: colourOf(stage),
      fill: `${colourOf(stage)}10`,
      // Stages often have the same values, and the earlier then shows around the later.
      width: Math.max(1.25, 3 - stage),
      points: { show: (plot, line) => [...(plot.data[line] ?? [])].filter((value) => value !== null).length < 3 },
    }),
  );
  return {
    width,
    height: HEIGHT,
    ms: 1,
    series: [{}, ...lines],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
    axes: [
      {
        ...AXIS,
        size: 26,
        space: 90,
        values: (_, times) => times.map((ms) => new Date(ms).toTimeString().slice(0, 8)),
      },
      { ...AXIS, size: 66, incrs: steps, values: (_, values) => values.map((value) => (value ? format(value) : '0')) },
    ],
    scales: {
      x: { range: (_, min, max) => [Math.min(min, max - LEAST_SPAN_MS), max] },
      y: { range: (_, __, max) => [0, 1.15 * max || 1] },
    },
  };
}
