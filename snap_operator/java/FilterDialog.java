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

    public static ActionListener action() {
        return event -> new FilterDialog(SnapApp.getDefault().getAppContext()).show();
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
        for (SourceProductSelector selector : files.getSourceProductSelectorList()) {
            selector.addSelectionChangeListener(new AbstractSelectionChangeListener() {
                @Override
                public void selectionChanged(SelectionChangeEvent event) {
                    sourcesChanged(selector);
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

    private void sourcesChanged(SourceProductSelector changed) {
        List<SourceProductSelector> selectors = files.getSourceProductSelectorList();
        if (changed == selectors.get(0) && changed.getSelectedProduct() != null) {
            String name = changed.getSelectedProduct().getName() + "_PGNLM";
            getTargetProductSelector().getModel().setProductName(name);
        }
        form.setSourceProducts(sources());
    }

    private Product[] sources() {
        return files.getSourceProductSelectorList().stream()
                .map(SourceProductSelector::getSelectedProduct).filter(Objects::nonNull)
                .toArray(Product[]::new);
    }
}
