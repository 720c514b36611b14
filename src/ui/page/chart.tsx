import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { Empty } from './parts.js';

/** Legible on both the light and the dark page. */
const COLOURS = ['#1f83c9', '#d9730d', '#2f9e5f', '#a55fd1', '#d1495b'];
const AXIS = { stroke: '#7d8894', grid: { stroke: '#7d889428', width: 1 }, ticks: { show: false } };
const HEIGHT = 170;

interface ChartProps {
  readonly title: string;
  readonly names: readonly string[];
  readonly timesMs: readonly number[];
  /** One list for each name, with `null` for a gap. */
  readonly series: readonly (readonly (number | null)[])[];
  readonly format: (value: number) => string;
  readonly whenEmpty: string;
}

export function Chart(props: ChartProps): JSX.Element {
  const hasData = props.series.some((values) => values.some((value) => value !== null));
  return (
    <section class="card" aria-label={props.title}>
      <h2>{props.title}</h2>
      {hasData ? <Plot key={props.names.join()} {...props} /> : <Empty>{props.whenEmpty}</Empty>}
    </section>
  );
}

function Plot({ names, timesMs, series, format }: ChartProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(null);
  const first = useRef({ names, format });
  useEffect(() => {
    const element = box.current as HTMLDivElement;
    const { names: labels, format: show } = first.current;
    const lines = labels.map((label, index) => ({
      label,
      stroke: COLOURS[index % COLOURS.length],
      width: 2,
    }));
    const axes = [AXIS, { ...AXIS, size: 70, values: (_: uPlot, values: number[]) => values.map(show) }];
    const scales = { y: { range: (_: uPlot, __: number, max: number): [number, number] => [0, 1.1 * max || 1] } };
    plot.current = new uPlot(
      {
        width: element.clientWidth,
        height: HEIGHT,
        ms: 1,
        series: [{}, ...lines],
        legend: { live: false },
        axes,
        scales,
      },
      undefined,
      element,
    );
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
