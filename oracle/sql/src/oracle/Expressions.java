package oracle;

import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Calc;
import org.apache.calcite.rex.RexNode;
import org.apache.flink.api.common.functions.DefaultOpenContext;
import org.apache.flink.api.common.functions.FlatMapFunction;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.functions.util.FunctionUtils;
import org.apache.flink.api.common.functions.util.ListCollector;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ArrayNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.node.ObjectNode;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.internal.TableEnvironmentImpl;
import org.apache.flink.table.data.GenericRowData;
import org.apache.flink.table.data.RowData;
import org.apache.flink.table.planner.calcite.FlinkTypeFactory;
import org.apache.flink.table.planner.codegen.CalcCodeGenerator$;
import org.apache.flink.table.planner.delegation.PlannerBase;
import org.apache.flink.table.planner.operations.PlannerQueryOperation;
import org.apache.flink.table.types.logical.RowType;
import scala.Option;
import scala.collection.JavaConverters;

/**
 * Evaluates `CAST(expression AS STRING)` on each row of the table `t`. Flink validates, optimises and generates the code
 * as it would for a job. The code is then called directly, so that one failing row does not hide the others.
 */
final class Expressions {
  private static final int OPTIMISED_TOGETHER = 20;
  private static final ClassLoader LOADER = Expressions.class.getClassLoader();

  private record Pending(String sql, ObjectNode answer) {}

  static JsonNode evaluate(TableEnvironment tables, JsonNode expressions) {
    ArrayNode answers = Main.JSON.createArrayNode();
    var valid = new ArrayList<Pending>();
    for (JsonNode expression : expressions) {
      try {
        var schema = tables.sqlQuery("SELECT " + expression.asText() + " FROM t").getResolvedSchema();
        String type = schema.getColumnDataTypes().get(0).getLogicalType().asSummaryString();
        valid.add(new Pending(expression.asText(), answers.addObject().put("type", type)));
      } catch (Throwable failure) {
        answers.add(Main.error(failure));
      }
    }
    for (int from = 0; from < valid.size(); from += OPTIMISED_TOGETHER) {
      evaluate(tables, valid.subList(from, Math.min(valid.size(), from + OPTIMISED_TOGETHER)));
    }
    return answers;
  }

  private static void evaluate(TableEnvironment tables, List<Pending> batch) {
    Calc calc;
    try {
      calc = optimise(tables, batch);
    } catch (Throwable failure) {
      if (batch.size() == 1) {
        batch.get(0).answer.setAll(Main.error(failure));
      } else {
        evaluate(tables, batch.subList(0, batch.size() / 2));
        evaluate(tables, batch.subList(batch.size() / 2, batch.size()));
      }
      return;
    }
    for (int i = 0; i < batch.size(); i++) {
      try {
        RexNode projection = calc.getProgram().expandLocalRef(calc.getProgram().getProjectList().get(i));
        batch.get(i).answer.set("values", run(generate(tables, calc.getInput(), projection)));
      } catch (Throwable failure) {
        batch.get(i).answer.setAll(Main.error(failure));
      }
    }
  }

  private static Calc optimise(TableEnvironment tables, List<Pending> batch) {
    String list = batch.stream().map(p -> "CAST((" + p.sql + ") AS STRING)").collect(Collectors.joining(", "));
    // The last item keeps the projection from being optimised away.
    var query = (PlannerQueryOperation) tables.sqlQuery("SELECT " + list + ", 0 FROM t").getQueryOperation();
    var planner = (PlannerBase) ((TableEnvironmentImpl) tables).getPlanner();
    planner.beforeTranslation();
    return (Calc) planner.optimize(query.getCalciteTree());
  }

  private static FlatMapFunction<RowData, RowData> generate(TableEnvironment tables, RelNode input, RexNode projection)
      throws Exception {
    var function = CalcCodeGenerator$.MODULE$.generateFunction(
            FlinkTypeFactory.toLogicalRowType(input.getRowType()),
            "Expression",
            RowType.of(FlinkTypeFactory.toLogicalType(projection.getType())),
            GenericRowData.class,
            JavaConverters.asScalaBuffer(List.of(projection)),
            Option.empty(),
            tables.getConfig(),
            LOADER)
        .newInstance(LOADER);
    FunctionUtils.setFunctionRuntimeContext(function, (RuntimeContext) Proxy.newProxyInstance(
        LOADER,
        new Class<?>[] {RuntimeContext.class},
        (self, method, args) -> switch (method.getName()) {
          case "getUserCodeClassLoader" -> LOADER;
          case "getGlobalJobParameters" -> Map.of();
          default -> null;
        }));
    FunctionUtils.openFunction(function, DefaultOpenContext.INSTANCE);
    return function;
  }

  private static ArrayNode run(FlatMapFunction<RowData, RowData> function) {
    ArrayNode values = Main.JSON.createArrayNode();
    for (RowData row : RowsConnector.ROWS.get("t")) {
      try {
        var out = new ArrayList<RowData>();
        function.flatMap(row, new ListCollector<>(out));
        values.add(out.get(0).isNullAt(0) ? null : out.get(0).getString(0).toString());
      } catch (Throwable failure) {
        values.addObject().put("error", failure.getClass().getSimpleName());
      }
    }
    return values;
  }
}
