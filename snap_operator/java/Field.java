package pgnlm.snap;

import com.bc.ceres.binding.BindingException;
import com.bc.ceres.binding.Property;
import com.bc.ceres.binding.PropertyDescriptor;
import java.awt.BorderLayout;
import java.awt.Dimension;
import java.awt.EventQueue;
import java.awt.event.FocusAdapter;
import java.awt.event.FocusEvent;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import javax.swing.DefaultComboBoxModel;
import javax.swing.DefaultListCellRenderer;
import javax.swing.JButton;
import javax.swing.JCheckBox;
import javax.swing.JComboBox;
import javax.swing.JComponent;
import javax.swing.JFileChooser;
import javax.swing.JLabel;
import javax.swing.JList;
import javax.swing.JPanel;
import javax.swing.JScrollPane;
import javax.swing.JTextField;
import javax.swing.ListCellRenderer;
import javax.swing.Timer;

/** One parameter's row in the form. Its value is text, as in a graph. */
final class Field {
    private static final int TYPING_PAUSE_MS = 600;

    final JLabel label;
    final JComponent editor;
    final Shown shown;
    /** Under the list of bands. */
    final JLabel hint = new JLabel(" ");

    private final Property property;
    private final Runnable onChange;
    private Supplier<String> getter;
    private Consumer<String> setter;
    private Consumer<List<String>> chooser;
    private boolean isBeingSet;

    Field(Property property, Shown shown, Runnable listener) {
        this.property = property;
        this.shown = shown;
        onChange = () -> {
            if (!isBeingSet) {
                listener.run();
            }
        };
        PropertyDescriptor about = property.getDescriptor();
        String unit = about.getUnit() == null ? "" : " (" + about.getUnit() + ")";
        boolean isSwitch = property.getType() == Boolean.class;
        label = new JLabel(isSwitch ? "" : about.getDisplayName() + unit + ":");
        if (isSwitch) {
            editor = checkBox(about.getDisplayName());
        } else if (about.getValueSet() != null) {
            editor = comboBox(about.getValueSet().getItems(), false);
        } else if (property.getName().equals("guideMask")) {
            editor = comboBox(new Object[0], true);
        } else if (property.getName().equals("guideBands")) {
            editor = bandList();
        } else {
            editor = property.getType() == File.class ? fileField() : textField();
        }
        editor.setName(property.getName());
        editor.setToolTipText(about.getDescription());
        label.setToolTipText(about.getDescription());
    }

    String text() {
        return getter.get();
    }

    /** Shows the parameter's value, or its default. */
    void load() {
        Object value = property.getValue();
        Object usual = property.getDescriptor().getDefaultValue();
        Object present = value == null || "".equals(value) ? usual : value;
        show(present == null ? "" : present.toString());
    }

    void show(String text) {
        quietly(() -> setter.accept(text));
    }

    /** Returns why the text cannot be stored, or null. */
    String store() {
        try {
            property.setValue(property.getDescriptor().getConverter().parse(text()));
            return null;
        } catch (BindingException e) {
            return "PGNLM: change " + label.getText() + " " + e.getMessage();
        }
    }

    void offer(List<String> choices) {
        String kept = text();
        quietly(() -> {
            chooser.accept(choices);
            setter.accept(kept);
        });
    }

    private void quietly(Runnable change) {
        isBeingSet = true;
        try {
            change.run();
        } finally {
            isBeingSet = false;
        }
    }

    private JComponent checkBox(String text) {
        JCheckBox box = new JCheckBox(text);
        getter = () -> String.valueOf(box.isSelected());
        setter = value -> box.setSelected(Boolean.parseBoolean(value));
        box.addActionListener(event -> onChange.run());
        return box;
    }

    private JComponent comboBox(Object[] items, boolean isEditable) {
        JComboBox<Object> box = new JComboBox<>(items);
        box.setEditable(isEditable);
        ListCellRenderer<Object> plain = box.getRenderer();
        box.setRenderer((list, item, index, isSelected, hasFocus) ->
                plain.getListCellRendererComponent(list,
                        PGNLM.RECOMMENDED.equals(item) ? item + " (recommended)" : item,
                        index, isSelected, hasFocus));
        getter = () -> String.valueOf(
                isEditable ? box.getEditor().getItem() : box.getSelectedItem());
        setter = value -> box.getModel().setSelectedItem(value);
        chooser = choices -> {
            box.setModel(new DefaultComboBoxModel<>(choices.toArray()));
            box.insertItemAt("", 0);
        };
        // Later, since the listener may refill the very list that is being chosen from.
        box.addActionListener(event -> {
            if (!isBeingSet) {
                EventQueue.invokeLater(onChange);
            }
        });
        return box;
    }

    private JTextField textField() {
        JTextField field = new JTextField(12);
        getter = field::getText;
        setter = field::setText;
        field.addActionListener(event -> onChange.run());
        field.addFocusListener(new FocusAdapter() {
            @Override
            public void focusLost(FocusEvent event) {
                if (!event.isTemporary() && field.isShowing()) {
                    onChange.run();
                }
            }
        });
        return field;
    }

    private JComponent fileField() {
        JTextField field = textField();
        Timer pause = new Timer(TYPING_PAUSE_MS, event -> onChange.run());
        pause.setRepeats(false);
        field.getDocument().addUndoableEditListener(edit -> {
            if (!isBeingSet) {
                pause.restart();
            }
        });
        JButton browse = new JButton("...");
        browse.addActionListener(event -> {
            JFileChooser files = new JFileChooser(field.getText());
            files.setFileSelectionMode(JFileChooser.FILES_AND_DIRECTORIES);
            if (files.showOpenDialog(field) == JFileChooser.APPROVE_OPTION) {
                field.setText(files.getSelectedFile().getPath());
            }
        });
        return joined(field, browse, BorderLayout.EAST);
    }

    /** The list writes into a text field, which can also hold a saved graph's patterns. */
    private JComponent bandList() {
        JTextField field = textField();
        List<String> names = new ArrayList<>();
        JList<Object> list = new JList<>();
        list.setLayoutOrientation(JList.HORIZONTAL_WRAP);
        list.setVisibleRowCount(0);
        list.setCellRenderer((all, name, index, isSelected, hasFocus) -> new DefaultListCellRenderer()
                .getListCellRendererComponent(all, "  " + name + "  ", index, isSelected, hasFocus));
        list.addListSelectionListener(event -> {
            if (!isBeingSet && !event.getValueIsAdjusting()) {
                List<String> picked = new ArrayList<>();
                list.getSelectedValuesList().forEach(name -> picked.add((String) name));
                field.setText(String.join(",", picked));
                EventQueue.invokeLater(onChange);
            }
        });
        setter = value -> {
            field.setText(value);
            List<String> named = List.of(value.strip().split("\\s*,\\s*"));
            list.setSelectedIndices(IntStream.range(0, names.size())
                    .filter(index -> named.contains(names.get(index))).toArray());
        };
        chooser = choices -> {
            if (!choices.equals(names)) {
                names.clear();
                names.addAll(choices);
                list.setListData(names.toArray());
            }
        };
        JScrollPane pane = new JScrollPane(list);
        pane.setPreferredSize(new Dimension(360, 46));
        pane.setMinimumSize(new Dimension(0, 46));
        return joined(field, joined(pane, hint, BorderLayout.SOUTH), BorderLayout.SOUTH);
    }

    private static JComponent joined(JComponent main, JComponent other, String side) {
        JPanel panel = new JPanel(new BorderLayout(4, 2));
        panel.add(main);
        panel.add(other, side);
        return panel;
    }
}
