package oracle;

import org.apache.flink.table.annotation.DataTypeHint;
import org.apache.flink.table.annotation.FunctionHint;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.functions.AggregateFunction;
import org.apache.flink.table.functions.ScalarFunction;
import org.apache.flink.table.functions.TableFunction;
import org.apache.flink.types.Row;

/** Java twins of the functions that cases declare with `CREATE FUNCTION`. */
public final class Functions {
  static void register(TableEnvironment tables) {
    tables.createTemporarySystemFunction("count_char", CountChar.class);
    tables.createTemporarySystemFunction("split_words", SplitWords.class);
    tables.createTemporarySystemFunction("weighted_avg", WeightedAverage.class);
  }

  public static final class CountChar extends ScalarFunction {
    public Long eval(String text, String wanted) {
      return text == null ? 0 : text.codePoints().filter(c -> Character.toString(c).equals(wanted)).count();
    }
  }

  @FunctionHint(output = @DataTypeHint("ROW<word STRING, size INT>"))
  public static final class SplitWords extends TableFunction<Row> {
    public void eval(String text) {
      if (text == null) return;
      for (String word : text.split(" ")) if (!word.isEmpty()) collect(Row.of(word, word.length()));
    }
  }

  public static final class Totals {
    public double sum;
    public double weight;
  }

  public static final class WeightedAverage extends AggregateFunction<Double, Totals> {
    @Override
    public Totals createAccumulator() {
      return new Totals();
    }

    public void accumulate(Totals totals, Double value, Double weight) {
      if (value == null || weight == null) return;
      totals.sum += value * weight;
      totals.weight += weight;
    }

    public void retract(Totals totals, Double value, Double weight) {
      accumulate(totals, value, weight == null ? null : -weight);
    }

    public void merge(Totals totals, Iterable<Totals> others) {
      for (Totals other : others) {
        totals.sum += other.sum;
        totals.weight += other.weight;
      }
    }

    @Override
    public Double getValue(Totals totals) {
      return totals.weight == 0 ? null : totals.sum / totals.weight;
    }
  }
}
