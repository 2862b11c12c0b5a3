package pgnlm.snap;

import com.bc.ceres.swing.selection.AbstractSelectionChangeListener;
import com.bc.ceres.swing.selection.SelectionChangeEvent;
import java.awt.event.ActionListener;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import javax.swing.JTabbedPane;
import org.esa.snap.core.datamodel.Product;
import org.esa.snap.core.gpf.descriptor.OperatorDescriptor;
import org.esa.snap.core.gpf.ui.DefaultIOParametersPanel;
import org.esa.snap.core.gpf.ui.OperatorMenu;
import org.esa.snap.core.gpf.ui.OperatorParameterSupport;
import org.esa.snap.core.gpf.ui.ParameterUpdater;
import org.esa.snap.core.gpf.ui.SingleTargetProductDialog;
import org.esa.snap.core.gpf.ui.SourceProductSelector;
import org.esa.snap.graphbuilder.gpf.ui.UIValidation;
import org.esa.snap.rcp.SnapApp;
import org.esa.snap.ui.AppContext;

/** The menu's dialog. SNAP's own would show the form only the first source. */
public final class FilterDialog extends SingleTargetProductDialog implements ParameterUpdater {
    private final Form form = new Form();
    private final DefaultIOParametersPanel files;
    private String proposedName;

    public static ActionListener action() {
        return event -> {
            FilterDialog dialog = new FilterDialog(SnapApp.getDefault().getAppContext());
            dialog.select(Comparison.originals(dialog.selectors().get(0).getSelectedProduct()));
            dialog.show();
        };
    }

    /** With these values, radar and guide. */
    static void open(Map<String, Object> values, Product... sources) {
        FilterDialog dialog = new FilterDialog(SnapApp.getDefault().getAppContext());
        dialog.select(sources);
        dialog.form.show(values);
        dialog.show();
    }

    private FilterDialog(AppContext context) {
        super(context, "PGNLM Guided Speckle Filter", ID_APPLY_CLOSE_HELP, Form.HELP_ID);
        OperatorDescriptor operator = Bridge.spi().getOperatorDescriptor();
        var support = new OperatorParameterSupport(operator, null, null, this);
        files = new DefaultIOParametersPanel(context, operator, getTargetProductSelector());
        JTabbedPane tabs = new JTabbedPane();
        tabs.add("I/O Parameters", files);
        tabs.add("Processing Parameters",
                form.CreateOpTab(Bridge.ALIAS, support.getParameterMap(), context));
        form.show(Map.of("method", PGNLM.RECOMMENDED));
        form.onRefresh = this::proposeName;
        for (SourceProductSelector selector : selectors()) {
            selector.addSelectionChangeListener(new AbstractSelectionChangeListener() {
                @Override
                public void selectionChanged(SelectionChangeEvent event) {
                    form.setSourceProducts(sources());
                }
            });
        }
        files.initSourceProductSelectors();
        var menu = new OperatorMenu(getJDialog(), operator, support, context, Form.HELP_ID);
        getJDialog().setJMenuBar(menu.createDefaultMenu());
        setContent(tabs);
    }

    @Override
    protected void onApply() {
        UIValidation validation = form.validateParameters();
        if (validation.getState() == UIValidation.State.ERROR) {
            showErrorDialog(validation.getMsg());
        } else if (Notices.agreed(getJDialog(), form.warnings())) {
            super.onApply();
        }
    }

    @Override
    protected Product createTargetProduct() {
        return Bridge.of(form.getParameters(), sources()).getTargetProduct();
    }

    @Override
    public void hide() {
        files.releaseSourceProductSelectors();
        super.hide();
    }

    @Override
    public void handleParameterSaveRequest(Map<String, Object> values) {
        form.updateParameters();
    }

    @Override
    public void handleParameterLoadRequest(Map<String, Object> values) {
        form.initParameters();
    }

    /** A name that the user typed is left as it is. */
    private void proposeName() {
        Product radar = selectors().get(0).getSelectedProduct();
        var target = getTargetProductSelector().getModel();
        if (radar != null && (proposedName == null || proposedName.equals(target.getProductName()))) {
            proposedName = radar.getName() + "_" + form.result();
            target.setProductName(proposedName);
        }
    }

    private void select(Product[] sources) {
        for (int i = 0; i < sources.length; i++) {
            if (sources[i] != null) {
                selectors().get(i).setSelectedProduct(sources[i]);
            }
        }
    }

    private List<SourceProductSelector> selectors() {
        return files.getSourceProductSelectorList();
    }

    private Product[] sources() {
        return selectors().stream()
                .map(SourceProductSelector::getSelectedProduct).filter(Objects::nonNull)
                .toArray(Product[]::new);
    }
}
