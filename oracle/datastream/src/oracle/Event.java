package oracle;

/** One input record. */
public class Event {
  public int id;
  public boolean left;
  public String key;
  public long time;
  public int value;
  public double amount;

  /** Reads a row of the input file, such as {@code [7,true,"a",-35,4,0.3]}. */
  static Event parse(String line) {
    String[] fields = line.replaceAll("[\\[\\]\"]", "").split(",");
    Event event = new Event();
    event.id = Integer.parseInt(fields[0]);
    event.left = Boolean.parseBoolean(fields[1]);
    event.key = fields[2];
    event.time = Long.parseLong(fields[3]);
    event.value = Integer.parseInt(fields[4]);
    event.amount = Double.parseDouble(fields[5]);
    return event;
  }

  Event withValue(int newValue) {
    Event event = new Event();
    event.id = id;
    event.left = left;
    event.key = key;
    event.time = time;
    event.value = newValue;
    event.amount = amount;
    return event;
  }
}
