package pgnlm.snap;

import java.awt.Color;
import java.awt.Component;
import java.awt.Dimension;
import java.awt.Font;
import java.awt.Graphics;
import java.awt.GridBagConstraints;
import java.awt.GridBagLayout;
import java.awt.Insets;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.swing.Icon;
import javax.swing.JButton;
import javax.swing.JComponent;
import javax.swing.JLabel;
import javax.swing.JPanel;

/** Draws a table of filters, with a button for each. A column with nothing in it is left out. */
final class TablePanel extends JPanel {
    private final Table table;
    private final GridBagConstraints cell = new GridBagConstraints();
    private final double longest;

    TablePanel(Table table, Consumer<String> onUse) {
        super(new GridBagLayout());
        this.table = table;
        // One very bad filter must not shrink all the other bars to nothing.
        longest = table.rows.stream().flatMap(row -> Stream.of(row.gain, row.detail))
                .filter(Objects::nonNull).mapToDouble(score -> score.mean).reduce(0.1, Math::max);
        cell.anchor = GridBagConstraints.WEST;
        cell.insets = new Insets(0, 6, 1, 6);
        cell.gridx = 0;
        column("Rank", row -> text(row.rank));
        column("Filter", row -> text(row.name));
        column("Gain", row -> bar(row.gain));
        column("On detail", row -> bar(row.detail));
        column("", row -> row.losesDetail ? fault("loses detail") : null);
        column("The guide", TablePanel::guideEffect);
        column("", row -> row.isOurs ? button(row.name, onUse) : text("SNAP's own"));
    }

    private void column(String heading, Function<Table.Row, JComponent> content) {
        if (table.rows.stream().map(content).allMatch(Objects::isNull)) {
            return;
        }
        JLabel head = new JLabel(heading);
        head.setFont(head.getFont().deriveFont(Font.BOLD));
        cell.gridy = 0;
        add(head, cell);
        for (Table.Row row : table.rows) {
            cell.gridy++;
            add(Objects.requireNonNullElse(content.apply(row), new JLabel()), cell);
        }
        cell.gridx++;
    }

    private static JLabel text(String text) {
        return text.isEmpty() ? null : new JLabel(text);
    }

    private static JLabel fault(String text) {
        JLabel label = new JLabel(text);
        label.setForeground(Notices.WARNING);
        return label;
    }

    /** What is in brackets is left to the tool tip. */
    private static JLabel guideEffect(Table.Row row) {
        JLabel label = text(row.guide.replaceFirst(" \\(.*", ""));
        if (label != null) {
            label.setToolTipText(row.guide);
        }
        return label;
    }

    private static JButton button(String name, Consumer<String> onUse) {
        JButton button = new JButton("Use...");
        button.setName("use " + name);
        button.setMargin(new Insets(0, 6, 0, 6));
        button.setToolTipText("Filter the original radar with " + name);
        button.addActionListener(event -> onUse.accept(name));
        return button;
    }

    private JLabel bar(Table.Score score) {
        return score == null ? null
                : new JLabel(score.text, new Bar(score.mean / longest), JLabel.LEADING);
    }

    /** From the boxcar's score in the middle: blue to the right is better, and red is worse. */
    private static final class Bar implements Icon {
        private static final Dimension SIZE = new Dimension(64, 12);
        private final int length;

        Bar(double share) {
            length = (int) Math.round(Math.max(share, -1) * SIZE.width / 2);
        }

        @Override
        public void paintIcon(Component owner, Graphics pen, int x, int y) {
            int zero = x + SIZE.width / 2;
            pen.setColor(new Color(length > 0 ? 0x2166AC : 0xB2182B));
            pen.fillRect(zero + Math.min(length, 0), y + 1, Math.abs(length), SIZE.height - 2);
            pen.setColor(Color.GRAY);
            pen.drawLine(zero, y - 1, zero, y + SIZE.height);
        }

        @Override
        public int getIconWidth() {
            return SIZE.width;
        }

        @Override
        public int getIconHeight() {
            return SIZE.height;
        }
    }
}
