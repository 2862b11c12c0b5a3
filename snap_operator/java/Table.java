package pgnlm.snap;

import java.util.ArrayList;
import java.util.List;

/** A comparison's filters, with their scores if they have any. comparison.py fills it. */
public final class Table {
    public String headline = "";
    public String meaning = "";
    public String basis = "";
    final List<Row> rows = new ArrayList<>();

    public Row addRow(String name, boolean isOurs) {
        rows.add(new Row(name, isOurs));
        return rows.get(rows.size() - 1);
    }

    public static final class Row {
        String rank = "";
        String guide = "";
        boolean losesDetail;
        final String name;
        /** Whether the node has this filter. */
        final boolean isOurs;
        Score gain;
        Score detail;

        Row(String name, boolean isOurs) {
            this.name = name;
            this.isOurs = isOurs;
        }

        public void setGain(double mean, String text, String rank, String guide) {
            this.rank = rank;
            this.guide = guide;
            gain = new Score(mean, text);
        }

        public void setDetail(double mean, String text, boolean isLost) {
            losesDetail = isLost;
            detail = new Score(mean, text);
        }
    }

    static final class Score {
        final double mean;
        final String text;

        Score(double mean, String text) {
            this.mean = mean;
            this.text = text;
        }
    }
}
